"""Which format a file is, by its content."""

import re
from collections.abc import Iterator
from itertools import islice

from pvdog.formats import _archives, _workbooks
from pvdog.formats._text import decode
from pvdog.formats.errors import InputError
from pvdog.formats.string_words import N_
from pvdog.formats.thermal import _bmt, _flir, _grid, _tiff
from pvdog.formats.thermal._model import (
    MAX_FRAME_PIXELS,
    Frame,
    NoFrameError,
    Scale,
    damaged,
    only_a_picture,
    require_frame_size,
    too_large,
)
from pvdog.formats.thermal._scales import Scaler

_JPEG = b"\xff\xd8\xff"
_OTHER_PICTURE = re.compile(rb"\x89PNG|GIF8[79]a|BM....\0\0\0\0|RIFF....(WEBP|AVI )|....ftyp", re.S)
_DJI = re.compile(rb"drone-dji|\bDJI\0")
_MOST_TEXT_BYTES = 26 * MAX_FRAME_PIXELS  # numpy's savetxt writes 25 characters a number
_MOST_LINES = 20_000
_SNIFFED_BYTES = 400_000


def read_frame(data: bytes, name: str, *, scale: Scale | None = None) -> Frame:
    """A file's frame, or its first. `scale` is for numbers whose unit the file does not state."""
    return next(frames_in(data, name, Scaler(scale)))


def is_thermal(data: bytes, name: str) -> bool:
    """Whether the file is a picture or a grid of numbers, and so not a table of anything else."""
    if data.startswith((_JPEG, *_tiff.MARKS)) or _OTHER_PICTURE.match(data):
        return True
    try:
        if _archives.is_workbook(data, name):
            tops = _archives.sheets(data, name, _grid.HEAD_LINES)
            return any(_grid.find_grid(list(map("\t".join, rows))) for _, rows in tops)
        return len(data) <= _MOST_TEXT_BYTES and bool(_grid.find_grid(_lines(data, name)))
    except InputError:
        return False


def frames_in(data: bytes, name: str, scaler: Scaler) -> Iterator[Frame]:
    """Yield the file's frames. Raises InputError if there is none."""
    is_empty = True
    for frame in _by_format(data, name, scaler):
        is_empty = False
        yield frame
    if is_empty:
        raise NoFrameError(
            name,
            N_(
                "This is not a thermal frame. Give testo BMT, FLIR radiometric JPEG, 16-bit TIFF, "
                "or a grid of temperatures as CSV or XLSX."
            ),
        )


def _by_format(data: bytes, name: str, scaler: Scaler) -> Iterator[Frame]:
    if not data:
        raise damaged(name)
    if data.startswith(_JPEG):
        yield _from_jpeg(data, name)
    elif data.startswith(_tiff.MARKS):
        yield from _tiff.read_tiff(data, name, scaler)
    elif _OTHER_PICTURE.match(data):
        raise _not_radiometric(name)
    else:
        if _archives.is_workbook(data, name):
            grids = _sheets(data, name)
        elif len(data) > _MOST_TEXT_BYTES:
            raise too_large(name)
        else:
            grids = iter([_lines(data, name)])
        for lines in grids:
            if shape := _grid.find_grid(lines):
                if len(lines) > _MOST_LINES:
                    raise too_large(name)
                yield _grid.read_grid(lines, shape, name, scaler)


def _from_jpeg(data: bytes, name: str) -> Frame:
    if _bmt.MARK in data:
        return _bmt.read_bmt(data, name)
    try:
        return _flir.read_flir(data, name)
    except NoFrameError:
        if not _DJI.search(data, 0, _SNIFFED_BYTES):
            raise _not_radiometric(name) from None
    raise NoFrameError(
        name,
        N_(
            "Only DJI's own software can read the temperatures in its pictures. Convert them with "
            "the DJI Thermal SDK to CSV or to TIFF in °C."
        ),
    )


def _not_radiometric(name: str) -> InputError:
    """The error for a plain picture. Only its name shows an old or truncated BMT."""
    return _bmt.unknown_model(name) if name.lower().endswith(".bmt") else only_a_picture(name)


def _lines(data: bytes, name: str) -> list[str]:
    try:
        text = decode(data, name)
    except InputError:  # its advice is for tables
        return []
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.split("\n", _MOST_LINES)


def _sheets(data: bytes, name: str) -> Iterator[list[str]]:
    """Each sheet as tab-separated lines."""
    try:
        for _, cells in (_workbooks.xlsx if _archives.is_zip(data) else _workbooks.xls)(data):
            rows: list[tuple[str, int]] = []
            width = 0
            for values in islice(cells, _MOST_LINES):
                width = max(width, len(values))
                require_frame_size(width, len(rows) - _grid.HEAD_LINES, name)
                rows.append(("\t".join(map(_archives.as_text, values)), len(values)))
            yield [line + "\t" * (width - count) for line, count in rows] + [""]
    except InputError:
        raise
    except Exception:  # the libraries let through whatever their parsers raise
        raise _archives.damaged(name) from None
