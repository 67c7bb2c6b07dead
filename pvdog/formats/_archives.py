"""Zip archives and Excel workbooks, opened within limits."""

import io
import zipfile
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import islice

from pvdog.formats import _workbooks
from pvdog.formats.errors import InputError

# Ten years of one-minute data are 5.3 million rows: 300 MB as CSV, 800 MB as a workbook's XML.
MAX_FILE_MB = 400
MAX_UNZIPPED_MB = 1_000
MAX_ROWS = 6_000_000
MAX_CELLS = 60_000_000
MAX_MEMBERS = 20_000  # ten years of AiSEG2's daily files are about 8,000

_ROWS_IN_A_SHEET = 1_048_576  # Excel's own limit
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def is_zip(data: bytes) -> bool:
    return data.startswith(_ZIP)


def is_workbook(data: bytes, name: str) -> bool:
    if data.startswith(_OLD_EXCEL):
        return True
    return is_zip(data) and "xl/workbook.xml" in opened(data, name).namelist()


def is_archive(data: bytes, name: str) -> bool:
    """Whether the file is a zip of files, and not a workbook."""
    return is_zip(data) and not is_workbook(data, name)


def require_size(name: str, *, size: int = 0, rows: int = 0, cells: int = 0) -> None:
    if size > MAX_FILE_MB * 1_000_000:
        raise InputError(name, "The file is larger than %(limit)s MB. Split it.", limit=MAX_FILE_MB)
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise InputError(
            name,
            "The file has more than %(rows)s rows or %(cells)s cells. Split it.",
            rows=f"{MAX_ROWS:,}",
            cells=f"{MAX_CELLS:,}",
        )


def members(data: bytes, name: str) -> Iterator[tuple[str, bytes]]:
    """An archive's files by name, without those that macOS adds."""
    archive = opened(data, name)
    for member in sorted(archive.infolist(), key=lambda member: member.filename):
        path = member.filename
        if not path.isascii() and not member.flag_bits & 0x800:  # as Japanese Windows names them
            path = path.encode("cp437", "replace").decode("cp932", "replace")
        if path.endswith("/") or path.rpartition("/")[2].startswith("."):
            continue
        try:
            with archive.open(member) as file:
                content = file.read(member.file_size)  # no more than the size that was checked
        except Exception:  # each compression method has errors of its own
            raise damaged(name) from None
        yield path, content


def sheets(data: bytes, name: str, first_rows: int | None) -> Iterator[tuple[str, list[list[str]]]]:
    """A workbook's visible sheets by name, with cells as the text that a CSV would hold."""
    require_size(name, size=len(data))
    is_old = data.startswith(_OLD_EXCEL)
    if not is_old:
        opened(data, name)
    row_count = cell_count = 0
    blank: list[str] = []
    try:
        for title, cells in (_workbooks.xls if is_old else _workbooks.xlsx)(data):
            rows: list[list[str]] = []
            for values in islice(cells, first_rows):
                row_count, cell_count = row_count + 1, cell_count + len(values)
                if values or row_count > MAX_ROWS:  # one far cell brings a million empty rows
                    require_size(name, rows=row_count, cells=cell_count)
                if len(rows) == _ROWS_IN_A_SHEET:
                    raise damaged(name)
                rows.append(list(map(as_text, values)) if values else blank)
            yield title, rows
    except InputError:
        raise
    except Exception:  # the libraries let through whatever their parsers raise
        raise damaged(name) from None


def as_text(value: object) -> str:
    if isinstance(value, datetime):
        value = (value + timedelta(seconds=0.5)).replace(microsecond=0)  # serials carry noise
        return str(value.date() if value.time() == time() else value)
    if isinstance(value, timedelta):  # 24:00
        return "{}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return "" if value is None else str(value)


def opened(data: bytes, name: str) -> zipfile.ZipFile:
    require_size(name, size=len(data))
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise damaged(name) from None
    listed = archive.infolist()
    if len(listed) > MAX_MEMBERS or sum(m.file_size for m in listed) > MAX_UNZIPPED_MB * 1_000_000:
        raise InputError(
            name,
            "Unzipped, this is more than %(limit)s MB or %(files)s files. Split it.",
            limit=MAX_UNZIPPED_MB,
            files=f"{MAX_MEMBERS:,}",
        )
    return archive


def damaged(name: str) -> InputError:
    return InputError(
        name, "This zip archive or Excel workbook is damaged or has a password. Save it again."
    )
