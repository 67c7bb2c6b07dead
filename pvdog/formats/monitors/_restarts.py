"""Totals that start again each month or year."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pvdog.formats.monitors._periods import Periods
from pvdog.formats.monitors._words import words
from pvdog.formats.monitors._zones import to_local, to_utc


def so_far_as_energy(
    title: str, values: NDArray[np.float64], rows: Periods, timezone: str
) -> tuple[NDArray[np.float64], Periods]:
    """A month's or a year's total so far, as the energy since the row before or since its start."""
    months = to_local(rows.start_s, timezone).astype("datetime64[s]").astype("datetime64[M]")
    if not re.search(r"月|month", words(title)):
        # A year that first shows in April, or falls then, is Japan's business year.
        in_order = pd.Series(values, months.astype(int)).dropna().sort_index(kind="stable")
        restarts = in_order.index[~(in_order.diff() >= 0)] % 12
        from_april = 3 * ("年度" in title or restarts[-1] == 3)
        months = months - (months.astype(int) - from_april) % 12
    zero_s = to_utc(months.astype("datetime64[s]").astype(np.int64), timezone)
    frame = pd.DataFrame({"zero_s": zero_s, "end_s": rows.end_s, "value": values})
    before = (
        frame.dropna().sort_values("end_s", kind="stable").drop_duplicates("end_s", keep="last")
    )
    kept = before.index
    before = before.groupby("zero_s").shift().reindex(frame.index)
    energy = (frame["value"] - before["value"].fillna(0)).round(9).where(frame.index.isin(kept))
    start_s = before["end_s"].fillna(frame["zero_s"]).to_numpy(np.int64)
    return energy.to_numpy(), Periods(start_s, rows.end_s, rows.as_readings)
