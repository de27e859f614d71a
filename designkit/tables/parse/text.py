"""From a file's bytes to text, in whatever encoding it was saved."""

import codecs
import re
import stat
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from io import BufferedReader
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from designkit.errors import InputError, did_you_mean
from designkit.files import PathLike
from designkit.tables.parse.central_european import PAGES, central_european_page
from designkit.tables.parse.code_pages import foreign_words, guess_code_page
from designkit.tables.parse.columns import loose_name
from designkit.tables.parse.sizes import MEGABYTE

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
)
_BINARY_KINDS = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook. Save it as .xlsx or CSV",
    b"PK\x03\x04": "a zip archive or a workbook, not text",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"%PDF-": "a PDF document. Export the table as CSV",
    b"\x89HDF": "an HDF5 file. Export the table as CSV",
    b"\x93NUMPY": "a NumPy array file. Export the table as CSV",
    b"MATLAB 5.0 MAT": "a MATLAB file. Export the table as CSV",
    b"SQLite format": "a database. Export the table as CSV",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
# Western text has its accents and signs one or two at a time, amid ASCII.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f]{4}|[À-ÿ]{3}|[ƒ‚†‡ˆ‹›˜¤¦¨¬¯¶¸\ufffd]|(?<![A-Za-z])[À-ÖÙ-ÿŠŒŽšœž][¡-ÿ](?![A-Za-z])"
)
_LATIN_PAGES = ("cp1252", *PAGES)
_SAMPLE = 65_536


class Decoded(NamedTuple):
    text: str  # with "\n" for every kind of line end
    encoding: str
    guessed: bool = False


def read_text(path: PathLike, limit_bytes: int) -> str:
    """Return the text of a file in any encoding, with "\\n" for every kind of line end."""
    with opened(path, limit_bytes) as stream:
        return decode(stream.read(), str(path)).text


@contextmanager
def opened(path: PathLike, limit_bytes: int) -> Iterator[BufferedReader]:
    """Open an ordinary file of at most `limit_bytes`, or say why it cannot be read."""
    file = Path(path)
    try:
        if "\0" in str(file):
            raise FileNotFoundError
        status = file.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if file.is_dir() else "a pipe or a device"
            raise InputError(f"{path} is {kind}. Give the path of a file.")
        if status.st_size > limit_bytes:
            raise InputError(
                f"{path} is larger than {limit_bytes / MEGABYTE:.3g} MB, which is the limit."
            )
        with file.open("rb") as stream:
            yield stream
    except FileNotFoundError as error:
        raise InputError(f"{path}: no such file.{_similar_file(file)}") from error
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}).") from error


def decode(data: bytes, name: str, encoding: str | None = None) -> Decoded:
    """Decode `data`, which must be text. Without an `encoding`, it is found from the bytes."""
    for signature, kind in _BINARY_KINDS.items():
        if data.startswith(signature):
            raise InputError(f"{name} is {kind}.")
    if known := encoding or _wide_encoding(data):
        found = Decoded(_decode_as(data, name, known), known)
    else:
        _refuse_binary(data[:_SAMPLE].decode("latin-1"), name)
        found = _decode_narrow(data)
    _refuse_binary(found.text[:_SAMPLE], name)
    if found.text.endswith("\0" * 64):
        raise InputError(f"{name} ends in zero bytes: it was cut off while being written.")
    return found._replace(text=_plain_lines(found.text))


def decode_with_headings(
    data: bytes, name: str, encoding: str | None, headings: Sequence[str]
) -> Decoded:
    """Decode as `decode` does, but let the headings that are asked for correct a guess."""
    found = decode(data, name, encoding)
    foreign = [loose_name(heading) for heading in headings if not heading.isascii()]
    if not (found.guessed and foreign):
        return found
    others = (Decoded(_plain_lines(data.decode(page, "replace")), page) for page in _LATIN_PAGES)
    fitting = (
        each
        for each in chain([found], others)
        if all(heading in loose_name(each.text[:_SAMPLE]) for heading in foreign)
    )
    return next(fitting, found)


def _plain_lines(text: str) -> str:
    # Files that were joined keep a byte-order mark at each seam; DOS tools end on Ctrl-Z.
    bare = text.replace("\ufeff", "").replace("\0", "").rstrip("\x1a")
    return re.sub(r"\r\r\n|\r\n?", "\n", bare)


def _similar_file(file: Path) -> str:
    try:
        hint = did_you_mean(file.name, sorted(other.name for other in file.parent.iterdir()))
    except (OSError, ValueError):
        return ""
    return hint if hint.endswith("?") else ""


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[:_SAMPLE:2], data[1:_SAMPLE:2]
    for high, low, encoding in ((odd, even, "UTF-16-LE"), (even, odd, "UTF-16-BE")):
        if high.count(0) > 0.6 * len(high) and low.count(0) < 0.1 * len(low):
            return encoding
    return None


def _decode_as(data: bytes, name: str, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        raise InputError(
            f"{name} is not valid {encoding}: it is cut off, damaged or in another encoding. "
            "Save it again as UTF-8."
        ) from error


def _refuse_binary(sample: str, name: str) -> None:
    # Fixed-width exports pad their texts with NULs, so a run of them counts once.
    controls = len(_CONTROL.findall(re.sub("\0+", "\0", sample)))
    if controls > 0.03 * len(sample.replace("\0", "")):
        raise InputError(f"{name} is a binary file, not text.")


def _decode_narrow(data: bytes) -> Decoded:
    text = data.decode("utf-8", "surrogateescape")
    if text.isascii() or not (strays := len(_STRAY_BYTE.findall(text))):
        return Decoded(text, "UTF-8")
    western = data.decode("cp1252", "replace")
    valid = len(text) - len(text.encode("ascii", "ignore")) - strays
    if valid >= 2 * strays or data.startswith(codecs.BOM_UTF8):
        return Decoded(_STRAY_BYTE.sub(_as_western, text), "UTF-8 with some cp1252", guessed=True)
    words = foreign_words(data)
    encoding = central_european_page(words) or (
        guess_code_page(words) if _NOT_WESTERN.search(western) else "cp1252"
    )
    return Decoded(data.decode(encoding, "replace"), encoding, guessed=True)


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")
