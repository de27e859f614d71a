"""Text that solvers read and write: mostly ASCII, and it must survive byte for byte."""

import codecs
from pathlib import Path

LIMIT_BYTES = 500_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),  # Before UTF-16, whose mark it starts with.
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


def read_exactly(path: Path) -> tuple[str, str]:
    """Return a file's text and an encoding that gives the same bytes back. Raises OSError."""
    if path.stat().st_size > LIMIT_BYTES:
        raise OSError(0, f"it is larger than the limit of {LIMIT_BYTES // 10**6} MB")
    content = path.read_bytes()
    for encoding in (_likely_encoding(content), "cp1252"):
        try:
            return content.decode(encoding), encoding
        except UnicodeDecodeError:
            continue
    return content.decode("latin-1"), "latin-1"


def _likely_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 3 and 0 not in start[1 - offset :: 2]:
            return encoding
    return "utf-8"
