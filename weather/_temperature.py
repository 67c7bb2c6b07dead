"""Air temperature in each cell of a grid, also from daily means."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from weather._grid import Grid, first_known, ratio, row_sums, taken
from weather._sun import Floats, Sun
from weather.observations import DAY, Observations

# The air is about 2.5 °C above its daily mean while the light falls, which costs a panel 1%.
# A wave of this height per unit of the day's clearness gives that back at Sapporo, Sendai and
# Tokyo (benchmarks/sunshine.py).
_SWING_C = 6.5
_WARMEST_HOUR_ANGLE = np.radians(30)  # two hours after solar noon


def temperature_c(items: Sequence[Observations], grid: Grid, sun: Sun, ghi_w_m2: Floats) -> Floats:
    """Air temperature per cell. A daily mean becomes a wave, larger on a clearer day."""
    values = grid.resample([item for item in items if item.step < DAY], "temp_air_c")
    for item in items:
        if item.step == DAY and item.has("temp_air_c"):
            rows = grid.rows_of(pd.DatetimeIndex(item.frame.index), DAY)
            clearness = ratio(row_sums(ghi_w_m2, rows), row_sums(sun.top_w_m2, rows)).clip(0, 1)
            wave = _SWING_C * clearness * np.cos(sun.hour_angle - _WARMEST_HOUR_ANGLE)
            values = first_known(values, taken(item.frame["temp_air_c"].to_numpy(), rows) + wave)
    return values
