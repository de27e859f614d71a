"""Telling Central European text from Western text, whose code pages share most letters.

Read as Western, Polish, Czech or Hungarian has spellings that no Western language has. Such text is
taken for a Central European code page if that makes all its words fit one language's alphabet.
"""

import re

PAGES = ("cp1250", "iso8859-2")

_ALPHABETS = (
    "ąćęłńóśźż",  # Polish
    "áčďéěíňóřšťúůýž",  # Czech
    "áäčďéíĺľňóôŕšťúýž",  # Slovak
    "áéíóöőúüű",  # Hungarian
    "čćđšž",  # Croatian and Slovene
    "ăâîşţ",  # Romanian
)
_SIGNS = "°µ±·×§€‰–—„“”‘’…\xa0"
_NOT_WESTERN = re.compile(
    r"""
      [a-zà-ÿ] (?: [¿¯¥¶¼¾¹»] [a-zà-ÿ¹³¿] | [¿¶] | [¹±][¿³»] | þ )  # signs inside a word
    | [a-z] ± (?! tol | de[vl] | ci\b | d\w?\b ) [bcdgkpt]
    | [³£] [aeouyóê¹±] | (?<![a-z]) [a-z]{3,} [aeiouyó] [³£] | [a-ln-z] ³ [a-z]
    | (?<![\w°]) [¦¶©®¯¹¾] (?-i: [a-zà-ÿ]{3} ) | (?-i: º[aeiît] )
    | œ (?! [uidt] | s\b ) | \ufffd
    | [ìù] [a-zà-ÿ] | ò [aeuáí] | ñ (?! [aeiouáéíóú] ) (?<= [a-z]ñ ) | iê (?! n )
    | [èøæ] [aeiuáíé] | è [kn] [aiouyáíý] | õ (?! e ) (?<= [a-z]õ ) | û [a-kopsu-zé] | û \w* û
    | [áíúýšž] \w* [èìòùøïû] | [èìòùøïû] \w* [áíúýšž]
    """,
    re.VERBOSE | re.IGNORECASE,
)
# The two code pages swap these letters with others, so their neighbours must decide.
_MISSPELT = re.compile(r"[aeouy]ą|ą[aeiouy]|ľ[eií]|[^\W\d]±[^\W\d]")
_WORD = re.compile(r"[^\W\d_µ]+")


def central_european_page(words: bytes) -> str | None:
    """Return the code page in which `words` are Central European, or None if they are not."""
    if not _NOT_WESTERN.search(words.decode("cp1252", "replace")):
        return None
    return next((page for page in PAGES if _is_one_language(words.decode(page, "replace"))), None)


def _is_one_language(text: str) -> bool:
    foreign = {letter for letter in text.lower() if not letter.isascii()} - set(_SIGNS)
    words = [word for word in _WORD.findall(text) if not word.isascii()]
    # Other scripts, read in these code pages, give words with hardly any plain letters.
    plain = sum(letter.isascii() for word in words for letter in word)
    return (
        any(foreign <= set(alphabet) for alphabet in _ALPHABETS)
        and 5 * plain >= 2 * sum(map(len, words)) > 0
        and not _MISSPELT.search(text.lower())
    )
