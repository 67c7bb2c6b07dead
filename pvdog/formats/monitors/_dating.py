"""A sheet's stamps, with what its values settle about them."""

from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from diagnostics.samples import Kind
from pvdog.formats.errors import InputError
from pvdog.formats.monitors import _tidy
from pvdog.formats.monitors._makers import Maker
from pvdog.formats.monitors._model import Choices, NeedsChoice
from pvdog.formats.monitors._sheet import Sheet
from pvdog.formats.monitors._stamps import StampReader, Stamps
from pvdog.formats.monitors._values import read_columns
from pvdog.formats.monitors._words import SCALES
from pvdog.formats.monitors._zones import DAY_S
from pvdog.formats.tables import Table

_MOST_ROWS_READ_AGAIN = 300_000  # ten years of days, read again for each of their 70 spare ones
_BEST_DAY_KWH_PER_KW = 8
_LARGEST_HOUSE_KW = 25  # our choice; a house seldom has over 10


def dated(
    sheet: Sheet, positions: list[int], maker: Maker, timezone: str, choices: Choices
) -> tuple[Sheet, Stamps, Stamps | None]:
    """The rows of days that exist, with their stamps and, if they have them, their ends."""
    rows_read = 0
    while True:
        try:
            return sheet, *_stamps(sheet, StampReader(sheet, timezone, choices, maker.day_first))
        except NeedsChoice:
            raise
        except InputError as fault:
            rows_read += len(sheet.body.rows)
            if rows_read > _MOST_ROWS_READ_AGAIN:
                raise
            sheet = _tidy.without_spare_day(sheet, positions, fault)


def order_of_months(
    sheet: Sheet, positions: list[int], maker: Maker, timezone: str, capacity_kw: float | None
) -> bool | None:
    """`day_first` if one order gives firsts of months, and the values are too large for days."""
    most_kwh = _BEST_DAY_KWH_PER_KW * (capacity_kw or _LARGEST_HOUSE_KW)
    for order in (True, False):
        _, stamps, _ = dated(sheet, positions, maker, timezone, Choices(day_first=order))
        days = np.unique(stamps.local_s).astype("datetime64[s]")
        if len(days) > 2 and (days == days.astype("datetime64[M]")).all():
            column = read_columns(sheet, positions, maker, stamps, None)[0]
            if column.kind is Kind.ENERGY and column.unit:
                return (
                    order if np.nanmedian(column.values) * SCALES[column.unit] > most_kwh else None
                )
    return None


def require_one_per_time(body: Table, stamps: Stamps, values: NDArray[np.float64]) -> None:
    """Refuse a table in which most times repeat. A few repeats are corrections."""
    if (np.diff(stamps.utc_s) > 0).all():
        return
    counts = pd.Series(values)[values > 0].groupby(stamps.utc_s[values > 0]).nunique()
    if (counts > 1).mean() > 0.5 and (counts - 1).sum() > 2:
        raise body.fault(
            "Most times have several different values. Add a column that gives the time of day "
            "or the inverter (パワコン), or keep one row for each time.",
            row=body.row_numbers[int(pd.Index(stamps.utc_s).duplicated().argmax())],
        )


def _stamps(sheet: Sheet, reader: StampReader) -> tuple[Stamps, Stamps | None]:
    """Each row's stamp, and its second one if it has both a start and an end."""
    roles = sheet.roles()
    if not {"start", "end"} <= set(roles.values()):
        return reader.read(roles), None
    starts, ends = (
        dict(sorted(((at, r) for at, r in roles.items() if r != other), key=lambda c: c[1] != own))
        for own, other in (("start", "end"), ("end", "start"))
    )
    try:
        first = reader.read(starts)
    except NeedsChoice:  # the other column may show the order of day and month
        reader.day_first = reader.read(ends).day_first
        first = reader.read(starts)
    reader.day_first = first.day_first
    return first, _exclusive(first, reader.read(ends))


def _exclusive(starts: Stamps, ends: Stamps) -> Stamps:
    """Make the ends exclusive: a row from 10:00 to 10:29, or to 10:29:59, ends at 10:30."""
    if ends.grain == "time" and np.median(ends.utc_s - starts.utc_s) < DAY_S:
        for short_s in (1, 60):
            if (
                np.isin(ends.utc_s + short_s, starts.utc_s).mean()
                > np.isin(ends.utc_s, starts.utc_s).mean()
            ):
                return replace(ends, utc_s=ends.utc_s + short_s, local_s=ends.local_s + short_s)
    return ends
