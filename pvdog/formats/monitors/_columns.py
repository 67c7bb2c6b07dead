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


def best(columns: Sequence[Column], body: Table, row: int) -> list[Column]:
    """The one column with the whole system's output, or those of its parts."""

    def merit(column: Column) -> tuple[object, ...]:
        said = column.said
        counted = column.kind in (Kind.COUNTER, Kind.DAY_COUNTER)
        so_far = said.longer and (counted or any(other.said.today for other in columns))
        in_doubt = column.kind is Kind.ENERGY and said.running
        preferred = _PREFERRED.index(column.kind)
        return (column.amount > 0, said.rank, not so_far, not in_doubt, preferred, said.solar)

    top = max(map(merit, columns))
    rivals = [column for column in columns if merit(column) == top]
    if len(rivals) == 1:
        return rivals
    for column in sorted(rivals, key=lambda column: -column.amount)[:1]:
        rest = sum(other.amount for other in rivals if other is not column)
        adds_up = len(rivals) > 2 and np.allclose(
            2 * np.nan_to_num(column.values),
            np.nansum([other.values for other in rivals], axis=0),
            rtol=0.005,
        )
        unqualified = not column.said.part and all(o.said.part for o in rivals if o is not column)
        named = column.said.total and not all(other.said.total for other in rivals)
        if adds_up or ((named or unqualified) and column.amount >= (1 - _SAME_WITHIN) * rest):
            return [column]
    if len({(column.said.family, column.unit) for column in rivals}) == 1:
        return rivals
    first = rivals[0].amount
    if all(abs(column.amount - first) <= _SAME_WITHIN * first for column in rivals):
        if not any(column.said.part for column in rivals[:1]):
            return rivals[:1]
    titles = [column.title for column in rivals]
    question = body.fault(
        "Several columns could hold generation: %(columns)s. Choose one, or their sum.",
        row=row,
        columns=", ".join(titles[:10]),
    )
    raise NeedsChoice(question, "column", [*titles, name_of(rivals)])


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
    if kind is Kind.COUNTER:  # one inverter's silence must not look like a fall of the sum
        in_order = frame.iloc[np.argsort(times_s, kind="stable")]
        dropped_out = (in_order == 0) & (in_order.max() > 2 * in_order[in_order > 0].min()).eq(False)
        frame = in_order.mask(dropped_out).ffill().bfill().sort_index()
    elif kind is Kind.DAY_COUNTER:
        frame = frame.iloc[np.argsort(times_s, kind="stable")].ffill(limit_area="inside").sort_index()
    return np.where(missing, np.nan, frame.sum(axis="columns").to_numpy())
