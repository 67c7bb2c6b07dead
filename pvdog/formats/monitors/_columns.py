"""Which columns hold the system's generation, and their sum."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from diagnostics.registers import is_code
from diagnostics.samples import Kind
from pvdog.formats.monitors._model import NeedsChoice
from pvdog.formats.monitors._sheet import Sheet
from pvdog.formats.monitors._titles import examples, is_titled_amount
from pvdog.formats.monitors._words import SCALES, Meaning, says_generation, words

# Energy as metered is better than a difference of counts, and that better than sampled power.
_PREFERRED = (Kind.POWER, Kind.COUNTER, Kind.DAY_COUNTER, Kind.ENERGY)
_SAME_WITHIN = 0.05  # two meters of one flow differ by an inverter's loss
_PLANT = re.compile(r"発電所|邸|\b(plant|site|station) (\d+|[a-z]\b)")


@dataclass(frozen=True)
class Column:
    title: str
    said: Meaning
    values: NDArray[np.float64]
    unit: str | None
    kind: Kind
    rival: Kind | None = None  # another kind that explains the values as well

    @property
    def amount(self) -> float:
        return float(np.nansum(self.values[self.values > 0]))


def best(columns: Sequence[Column], sheet: Sheet, *, alike: bool) -> list[Column]:
    """The one column with the whole system's output, or those of its parts.

    `alike` says that equally good columns are known to be parts, whatever their titles.
    """

    def merit(column: Column) -> tuple[object, ...]:
        said = column.said
        counted = column.kind in (Kind.COUNTER, Kind.DAY_COUNTER)
        so_far = said.longer and (counted or any(other.said.today for other in columns))
        in_doubt = column.kind is Kind.ENERGY and (
            said.running
            or (
                said.total
                and any(
                    (o.said.today and not said.today) or _accumulates(column, o) for o in columns
                )
            )
        )
        preferred = _PREFERRED.index(column.kind)
        return (column.amount > 0, said.rank, not so_far, not in_doubt, preferred, said.solar)

    top = max(map(merit, columns))
    rivals = [column for column in columns if merit(column) == top]
    if len(rivals) == 1:
        return rivals
    if alike and not any(column.said.total for column in rivals):
        return rivals
    largest = max(rivals, key=lambda column: column.amount)
    named = is_titled_amount(sheet) or all(says_generation(column.title) for column in rivals)
    # Among unnamed columns, the sum of the others may as well be the house's use.
    may_be_total = alike or named or largest.said.total
    if may_be_total and _is_total(largest, [column for column in rivals if column is not largest]):
        return [largest]
    plants = any(_PLANT.search(words(column.title)) for column in rivals)
    if alike or (named and not plants and len({(c.said.family, c.unit) for c in rivals}) == 1):
        return rivals
    first = rivals[0]
    if (
        named
        and not first.said.part
        and not plants
        and np.allclose([c.amount for c in rivals], first.amount, _SAME_WITHIN)
    ):
        return [first]
    titles = [column.title for column in rivals]
    question = sheet.body.fault(
        "Several columns could hold generation: %(columns)s. Choose one, or their sum.",
        row=sheet.header_row,
        columns=", ".join(titles[:10]),
    )
    shown = examples(sheet, {title: sheet.titles.index(title) for title in titles})
    raise NeedsChoice(question, "column", [*titles, name_of(rivals)], shown)


def in_one_unit(columns: Sequence[Column], sheet: Sheet) -> list[Column]:
    """Convert columns that are to be added up to the unit of the first that states one."""
    units = [column.unit for column in columns if column.unit]
    if len({unit.endswith("h") for unit in units}) > 1:
        raise sheet.body.fault(
            "Power and energy cannot be added up: %(columns)s.",
            row=sheet.header_row,
            columns=name_of(columns),
        )
    return [
        replace(column, unit=units[0], values=column.values * SCALES[own] / SCALES[units[0]])
        if (own := column.unit) and own != units[0]
        else column
        for column in columns
    ]


def _accumulates(column: Column, other: Column) -> bool:
    """Whether `column` rises in each row by what `other` holds, as a lifetime total does."""
    steps = np.diff(column.values)
    return bool(steps.any()) and (
        np.allclose(steps, other.values[1:], rtol=_SAME_WITHIN)
        or np.allclose(-steps, other.values[:-1], rtol=_SAME_WITHIN)
    )


def _is_total(column: Column, others: Sequence[Column]) -> bool:
    rest = np.nansum([other.values for other in others], axis=0)
    if len(others) > 1 and np.allclose(np.nan_to_num(column.values), rest, rtol=0.01):
        return True
    unqualified = not column.said.part and all(other.said.part for other in others)
    named = column.said.total and not all(other.said.total for other in others)
    return (named or unqualified) and column.amount >= (1 - _SAME_WITHIN) * float(rest.sum())


def name_of(columns: Sequence[Column]) -> str:
    return " + ".join(column.title for column in columns)


def _without_codes(values: NDArray[np.float64], kind: Kind) -> NDArray[np.float64]:
    """One inverter's values without its codes for "no value", which a sum would disguise."""
    no_value = is_code(values)
    if kind in (Kind.COUNTER, Kind.DAY_COUNTER):
        no_value |= values < 0
    else:  # a large plant may truly make 9.999 kWh
        no_value &= np.abs(values) > np.nanmax(values[~no_value], initial=0)
    return np.where(no_value, np.nan, values)


def summed(
    columns: Sequence[Column], kind: Kind, times_s: NDArray[np.int64]
) -> NDArray[np.float64]:
    """The sum of the columns in each row; missing only where no column has a value."""
    if len(columns) == 1:
        return columns[0].values
    frame = pd.DataFrame(np.column_stack([_without_codes(c.values, kind) for c in columns]))
    missing = frame.isna().all(axis="columns").to_numpy()
    if kind in (Kind.COUNTER, Kind.DAY_COUNTER):  # one's silence must not be a fall of the sum
        frame = frame.iloc[np.argsort(times_s, kind="stable")]
        if kind is Kind.COUNTER:
            frame = frame.mask((frame == 0) & (frame.cummax() > 0)).ffill().bfill()
        frame = frame.ffill(limit_area="inside").sort_index()
    return np.where(missing, np.nan, frame.sum(axis="columns").to_numpy())
