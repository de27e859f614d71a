"""Telling a workbook that is as designkit wrote it from one that holds somebody's work."""

import hashlib
import zlib
from io import BytesIO
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from openpyxl import Workbook

from designkit.files import PathLike, refuse_other_kind

_PROPERTIES = "docProps/core.xml"
_BLANK = "designkit:unsealed"


def sealed(book: Workbook) -> bytes:
    """The file's content, with a checksum of its sheets among the document's properties."""
    book.properties.creator, book.properties.identifier = "designkit", _BLANK
    draft, final = BytesIO(), BytesIO()
    book.save(draft)
    with ZipFile(draft) as source, ZipFile(final, "w", ZIP_DEFLATED) as target:
        for name in source.namelist():
            part = source.read(name)
            if name == _PROPERTIES:
                part = part.replace(_BLANK.encode(), _seal(source))
            target.writestr(name, part)
    return final.getvalue()


def refuse_other_workbook(path: PathLike) -> None:
    """Raise unless `path` is free, or is a workbook of designkit's that nobody has changed."""
    refuse_other_kind(path, _is_sealed, "was not written by designkit, or has been saved since")


def _is_sealed(path: PathLike) -> bool:
    try:
        with ZipFile(path) as archive, archive.open(_PROPERTIES) as properties:
            return _seal(archive) in properties.read(100_000)
    except (BadZipFile, KeyError, RuntimeError, zlib.error):
        return False


def _seal(archive: ZipFile) -> bytes:
    parts = [(part.filename, part.CRC) for part in archive.infolist()]
    content = repr(sorted(part for part in parts if part[0] != _PROPERTIES))
    return b"designkit:" + hashlib.sha256(content.encode()).hexdigest().encode()
