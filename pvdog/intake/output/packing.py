"""A day of samples as bytes.

Version 1 is zlib over one block per kind. A block is a header (kind, decimals, count; `_HEADER`)
and four columns of `count` integers: the step from the previous start (the first from 1970), the
length in seconds, the step from the previous value in units of 10**-decimals, and marks (1 is
missing, 2 is curtailed). The integers are 64-bit, zigzag coded and stored byte plane by byte
plane, least significant first, which leaves zlib long runs of zeros.
"""

import struct
import zlib
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from diagnostics.samples import Kind, Samples

FORMAT_VERSION = 1

_HEADER = struct.Struct("<BBI")
_COLUMNS, _PLANES = 4, 8
_MISSING, _CURTAILED = 1, 2
_DECIMALS = 6  # a milliwatt, or a milliwatt-hour
_LARGEST = 1e12  # no plant's, and still fits 64 bits with those decimals


def pack(blocks: Iterable[Samples]) -> bytes:
    return zlib.compress(b"".join(_pack_block(block) for block in blocks))


def unpack(packed: bytes, format_version: int) -> list[Samples]:
    if format_version != FORMAT_VERSION:
        raise ValueError(f"Stored output has format {format_version}: it needs a newer PV-DOG")
    data, at, blocks = zlib.decompress(packed), 0, []
    while at < len(data):
        kind, decimals, count = _HEADER.unpack_from(data, at)
        planes = np.frombuffer(data, np.uint8, _PLANES * _COLUMNS * count, at + _HEADER.size)
        at += _HEADER.size + planes.size
        zigzag = planes.reshape(_PLANES, -1).T.copy().view("<i8").reshape(_COLUMNS, count)
        start_steps, length_s, value_steps, marks = (zigzag >> 1) ^ -(zigzag & 1)
        start_s = start_steps.cumsum()
        values = value_steps.cumsum() * 10 ** (_DECIMALS - decimals) / 10**_DECIMALS
        values[marks & _MISSING > 0] = np.nan
        blocks.append(Samples(Kind(kind), start_s, start_s + length_s, values, marks >= _CURTAILED))
    return blocks


def _pack_block(block: Samples) -> bytes:
    is_missing = np.isnan(block.values)
    known = np.where(is_missing, 0.0, block.values).clip(-_LARGEST, _LARGEST)
    whole, decimals = _fewest_decimals(np.rint(known * 10**_DECIMALS).astype(np.int64))
    marks = is_missing * _MISSING + block.curtailed * _CURTAILED
    columns = np.array([block.start_s, block.end_s - block.start_s, whole, marks], dtype=np.int64)
    columns[0, 1:] -= block.start_s[:-1]
    columns[2, 1:] -= whole[:-1]
    zigzag = ((columns << 1) ^ (columns >> 63)).astype("<i8")
    planes = zigzag.view(np.uint8).reshape(-1, _PLANES).T
    return _HEADER.pack(block.kind, decimals, len(block)) + planes.tobytes()


def _fewest_decimals(millionths: NDArray[np.int64]) -> tuple[NDArray[np.int64], int]:
    divisor = int(np.gcd.reduce(millionths))
    spare = next(n for n in range(_DECIMALS, -1, -1) if divisor % 10**n == 0)
    return millionths // 10**spare, _DECIMALS - spare
