"""Guessing the legacy code page of a file whose only foreign text is a few headings or labels.

Each code page is scored by the likelihood of the text that it gives. Two or three words are too
few for a library's letter statistics, so characters fall into three classes: those common in
engineers' tables, the rest of the national standard's everyday set, and all others.
"""

import re
from itertools import islice
from math import inf, log
from typing import NamedTuple


class _Script(NamedTuple):
    common: str
    everyday: tuple[int, int]
    """The first and last two-byte code of the standard's everyday characters."""
    everyday_count: int
    common_share: float


_SHARED_HAN = "板厚高半直角度最大小力量重位形速加能材料荷安全率合金肋孔面中心上下前后外水平型"
_SCRIPTS = {
    "cp932": _Script(
        _SHARED_HAN + "長幅径応質変温周波数強状態鋼鉄銅樹脂軟炭素成功失敗時間圧体積"
        + "".join(map(chr, [*range(0x3041, 0x3094), *range(0x30A1, 0x30F7), 0x30FC])),
        (0x889F, 0x9872), 2965, 0.7,
    ),
    "gbk": _Script(
        _SHARED_HAN + "长宽径应质变移温频强载系数状态钢铁铜铝钛镁锌镍锈碳纤维塑橡胶铸复木混凝土"
        "尼龙玻璃圆方管梁壁筋号序时间压体积密刚弹模热流功失败成粗细网格是否有无类工况",
        (0xB0A1, 0xD7F9), 3755, 0.55,
    ),
    "cp950": _Script(
        _SHARED_HAN + "長寬徑應質變移溫頻強載係數狀態鋼鐵銅鋁鈦鎂鋅鎳鏽碳纖維塑橡膠鑄複木混凝土"
        "尼龍玻璃圓方管樑壁筋號序時間壓體積密剛彈模熱流功失敗成粗細網格是否有無類工況",
        (0xA440, 0xC67E), 5401, 0.5,
    ),
    # Korean bytes are always everyday Chinese too, so this list must cover most Korean words.
    "cp949": _Script(
        "가각간감강개거건격결경계고곡공과관교구국규균그극금기길께나내너넓높뉴늄니다단당대더도동두드"
        "등디라락란랙량러레력로료루류률르름리린립마망매면명모목무문물미밀바박반발방배번벽변보복본부"
        "분브비사산상색생서석선설성세소속손수순스시식신실심아안알압약양없에여연열예오온완외요용우원"
        "위유율은음응의이인일임입자작장재저적전점접정제조종주중지직진질차처철체초최추축출충측치카코"
        "크타탄태터테토통트특티틱파판패평포폭표품프플피하한함합항해행험형호화확황회효후휨흡힘게네델",
        (0xB0A1, 0xC8FE), 2350, 0.9,
    ),
}  # fmt: skip
_OTHER_PAGES = ["cp1251", "cp1250", "cp1252", "cp1253"]
_CYRILLIC_WORD = re.compile(r"\b[А-ЯЁ]?[а-яё]{2,}\b|\b[А-ЯЁ]{4,}\b")
_COMMON_CYRILLIC = "оеаинтсрвлкмдп"
_RARE = log(2e-6)
"""The likelihood of two bytes that make a rare character, or none."""
_LEAST_PER_BYTE = -5.3
"""Everyday characters score about -4.5 a byte, and rare ones -6.6."""
_MOST_FIELDS = 2000


def foreign_words(data: bytes) -> bytes:
    """Return the cells that are not ASCII. Numbers would drown what tells code pages apart."""
    lines = islice((line for line in data.splitlines() if not line.isascii()), _MOST_FIELDS)
    fields = (field for line in lines for field in re.split(rb"[,;\t]", line))
    return b" ".join(list(dict.fromkeys(f for f in fields if not f.isascii()))[:_MOST_FIELDS])


def guess_code_page(words: bytes) -> str:
    scores = {page: _two_byte_score(words, page) for page in _SCRIPTS}
    scores["cp1251"] = _cyrillic_score(words)
    if max(scores.values()) > _LEAST_PER_BYTE:
        return max(scores, key=scores.__getitem__)

    from charset_normalizer import from_bytes

    best = from_bytes(words, cp_isolation=[*_SCRIPTS, *_OTHER_PAGES], threshold=1.0).best()
    return best.encoding if best else "cp1252"


def _two_byte_score(words: bytes, page: str) -> float:
    """The mean log-likelihood of a byte of the foreign characters."""
    script = _SCRIPTS[page]
    try:
        letters = [letter for letter in words.decode(page) if not letter.isascii()]
        codes = [letter.encode(page) for letter in letters]
    except UnicodeError:
        return -inf
    total, (first, last) = 0.0, script.everyday
    for letter, code in zip(letters, codes, strict=True):
        is_extension = page in ("gbk", "cp949") and code[-1] < 0xA1
        if letter in script.common or letter in "（）°℃μ":
            total += log(script.common_share / len(script.common))
        elif first <= int.from_bytes(code) <= last and not is_extension:
            total += log((1 - script.common_share) / script.everyday_count)
        else:
            total += _RARE * len(code) / 2
    return total / sum(map(len, codes))


def _cyrillic_score(words: bytes) -> float:
    """As `_two_byte_score`. Other scripts read as Cyrillic mix the cases within a word."""
    text = words.decode("cp1251", "replace")
    foreign = sum(not letter.isascii() for letter in text)
    letters = "".join(_CYRILLIC_WORD.findall(text))
    common = sum(letter in _COMMON_CYRILLIC for letter in letters.lower())
    capitals = sum(map(str.isupper, letters))
    total = common * log(0.055) + (len(letters) - common) * log(0.012) + capitals * log(0.4)
    return (total + (foreign - len(letters)) * _RARE / 2) / foreign
