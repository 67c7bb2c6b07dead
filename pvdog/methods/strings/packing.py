"""Samples as a table with a row a minute, and a day of that as bytes.

Version 1 is zlib over: the counts of rows and columns (`_HEADER`), each column's key and each
row's minute since 1970 as 32-bit integers, and the values as 32-bit floats, column by column and
byte plane by byte plane. A string's voltage has the key 2 × its number, and its current the next.
"""

import struct
import zlib
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from diagnostics.strings import StringSamples
from pvdog.base.calendar import day_number, day_of

FORMAT_VERSION = 1

_HEADER = struct.Struct("<II")
_POA, _TEMPERATURE = 0, 1  # keys; strings are numbered from 1
_LARGEST = 1e9  # beyond it lies no measurement, in any unit


class Table(NamedTuple):
    minutes: NDArray[np.int64]
    keys: NDArray[np.int64]
    values: NDArray[np.float32]  # NaN is missing


def from_samples(samples: StringSamples, numbers: Sequence[int]) -> Table:
    """Convert samples to a table. `numbers` are the strings' numbers, in column order."""
    keys = [2 * number for number in numbers] + [2 * number + 1 for number in numbers]
    columns = [samples.voltage_v, samples.current_a]
    for key, column in ((_POA, samples.poa_w_m2), (_TEMPERATURE, samples.temp_module_c)):
        if column is not None:
            keys.append(key)
            columns.append(column)
    values = np.column_stack(columns)
    values[~(np.abs(values) < _LARGEST)] = np.nan
    order = samples.time_s.argsort(kind="stable")
    return merge([Table(samples.time_s[order] // 60, np.array(keys), values[order].astype("f4"))])


def to_samples(table: Table, numbers: Sequence[int]) -> StringSamples:
    places = {key: place for place, key in enumerate(table.keys.tolist())}

    def columns(keys: Sequence[int]) -> NDArray[np.float64]:
        found = np.full((len(table.minutes), len(keys)), np.nan)
        for column, key in enumerate(keys):
            if key in places:
                found[:, column] = table.values[:, places[key]]
        return found

    poa, temperature = (columns([k])[:, 0] if k in places else None for k in (_POA, _TEMPERATURE))
    volts, amperes = (columns([2 * number + half for number in numbers]) for half in (0, 1))
    return StringSamples(table.minutes * 60, volts, amperes, poa, temperature)


def merge(tables: Sequence[Table]) -> Table:
    """Merge tables into one row per minute. The later value wins unless it is missing."""
    nothing = np.empty(0, np.int64)
    minutes = np.unique(np.concatenate([nothing, *(table.minutes for table in tables)]))
    keys = np.unique(np.concatenate([nothing, *(table.keys for table in tables)]))
    values = np.full((len(minutes), len(keys)), np.nan, np.float32)
    for table in tables:
        rows, columns = np.nonzero(~np.isnan(table.values))
        at = minutes.searchsorted(table.minutes)[rows], keys.searchsorted(table.keys)[columns]
        values[at] = table.values[rows, columns]
    return _without_blanks(Table(minutes, keys, values))


def split_by_day(table: Table) -> Iterator[tuple[date, Table]]:
    _days, starts = np.unique(day_number(table.minutes * 60), return_index=True)
    for first, after in zip(starts, [*starts[1:], None], strict=False):
        part = Table(table.minutes[first:after], table.keys, table.values[first:after])
        yield day_of(int(part.minutes[0]) * 60), part


def pack(table: Table) -> bytes:
    planes = np.ascontiguousarray(table.values.T, "<f4").view(np.uint8).reshape(-1, 4).T
    labels = np.concatenate([table.keys, table.minutes]).astype("<i4")
    return zlib.compress(_HEADER.pack(*table.values.shape) + labels.tobytes() + planes.tobytes())


def unpack(packed: bytes, format_version: int) -> Table:
    if format_version != FORMAT_VERSION:
        raise ValueError(f"Stored string data has format {format_version}: it needs a newer PV-DOG")
    data = zlib.decompress(packed)
    rows, columns = _HEADER.unpack_from(data)
    labels = np.frombuffer(data, "<i4", columns + rows, _HEADER.size)
    planes = np.frombuffer(data, np.uint8, offset=_HEADER.size + labels.nbytes)
    values = planes.reshape(4, -1).T.copy().view("<f4").reshape(columns, rows).T
    return Table(labels[columns:].astype(np.int64), labels[:columns].astype(np.int64), values)


def _without_blanks(table: Table) -> Table:
    known = ~np.isnan(table.values)
    rows, columns = known.any(axis=1), known.any(axis=0)
    return Table(table.minutes[rows], table.keys[columns], table.values[rows][:, columns])
