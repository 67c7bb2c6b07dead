"""Which columns hold the system's generation, and their sum."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from diagnostics.samples import Kind
from pvdog.formats.monitors._model import NeedsChoice
from pvdog.formats.monitors._words import Meaning
from pvdog.formats.tables import Table

# Energy as metered is better than a difference of counts, and that better than sampled power.
_PREFERRED = (Kind.POWER, Kind.COUNTER, Kind.DAY_COUNTER, Kind.ENERGY)
_SAME_WITHIN = 0.05  # two meters of one flow differ by an inverter's loss


@dataclass(frozen=True)
class Column:
    title: str
    said: Meaning
    values: NDArray[np.float64]
    unit: str | None
    kind: Kind

    @property
    def amount(self) -> float:
        return float(np.nansum(self.values))


def best(columns: Sequence[Column], body: Table, row: int, *, alike: bool) -> list[Column]:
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
    if _is_total(largest, [column for column in rivals if column is not largest]):
        return [largest]
    if alike or len({(column.said.family, column.unit) for column in rivals}) == 1:
        return rivals
    first = rivals[0]
    if not first.said.part and np.allclose([c.amount for c in rivals], first.amount, _SAME_WITHIN):
        return [first]
    titles = [column.title for column in rivals]
    question = body.fault(
        "Several columns could hold generation: %(columns)s. Choose one, or their sum.",
        row=row,
        columns=", ".join(titles[:10]),
    )
    raise NeedsChoice(question, "column", [*titles, name_of(rivals)])


def _accumulates(column: Column, other: Column) -> bool:
    """In a few rows, a lifetime total shows only by rising as much as another column holds."""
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


def summed(
    columns: Sequence[Column], kind: Kind, times_s: NDArray[np.int64]
) -> NDArray[np.float64]:
    """Row by row; missing only where every column is."""
    if len(columns) == 1:
        return columns[0].values
    frame = pd.DataFrame(np.column_stack([column.values for column in columns]))
    missing = frame.isna().all(axis="columns").to_numpy()
    if kind in (Kind.COUNTER, Kind.DAY_COUNTER):  # one's silence must not be a fall of the sum
        frame = frame.iloc[np.argsort(times_s, kind="stable")]
        if kind is Kind.COUNTER:
            frame = frame.mask((frame == 0) & (frame.cummax() > 0)).ffill().bfill()
        frame = frame.ffill(limit_area="inside").sort_index()
    return np.where(missing, np.nan, frame.sum(axis="columns").to_numpy())
