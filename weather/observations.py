"""What one station observed, as a file gave it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from weather.origin import Origin

ELEMENTS = ("ghi_w_m2", "sunshine_h", "temp_air_c", "wind_m_s", "precip_mm", "snow_depth_cm")

HOUR = pd.Timedelta(hours=1)
DAY = pd.Timedelta(days=1)


@dataclass(frozen=True)
class Observations:
    """A series of intervals, each `step` long, perhaps with gaps between them.

    `frame` has a sorted, unique, aware index of interval ends, so the row for 1 January ends on
    2 January at 00:00. Its columns are some of `ELEMENTS`, NaN where missing. Irradiance is the
    interval's mean; sunshine and precipitation are its totals.

    Ten-day and monthly rows differ in length: they have `starts`, and `step` is only typical.

    Irradiance is measured, except at the interval ends for which `origins` holds another `Origin`.
    """

    frame: pd.DataFrame
    step: pd.Timedelta
    station: str | None = None
    prefecture: str | None = None
    notes: tuple[str, ...] = ()
    starts: pd.DatetimeIndex | None = None
    origins: "pd.Series[int] | None" = None

    @property
    def rows(self) -> int:
        return len(self.frame)

    @property
    def irradiation_mj_m2(self) -> float | None:
        """The total irradiation, or None if it was not observed."""
        return self._total("ghi_w_m2", self._seconds() / 1e6)

    @property
    def sunshine_h(self) -> float | None:
        """The total sunshine duration, or None if it was not observed."""
        return self._total("sunshine_h", 1.0)

    def has(self, element: str) -> bool:
        """Whether there is at least one value of the element."""
        return element in self.frame and bool(self.frame[element].notna().any())

    def ghi_w_m2_of(self, origin: Origin) -> NDArray[np.float64]:
        """Each row's irradiance if it has that origin, else NaN."""
        own: NDArray[np.integer] = np.array(Origin.MEASURED)
        if self.origins is not None:
            own = self.origins.reindex(self.frame.index, fill_value=Origin.MEASURED).to_numpy()
        return np.where(
            own == origin, self.frame.get("ghi_w_m2", np.nan), np.full(self.rows, np.nan)
        )

    def without_estimates(self) -> "Observations":
        """A copy with only the measured irradiance, for stores that cannot keep origins."""
        if self.origins is None:
            return self
        frame = self.frame.assign(ghi_w_m2=self.ghi_w_m2_of(Origin.MEASURED))
        return replace(self, frame=frame, origins=None)

    def _seconds(self) -> float | NDArray[np.float64]:
        if self.starts is None:
            return self.step.total_seconds()
        return np.asarray((pd.DatetimeIndex(self.frame.index) - self.starts).total_seconds())

    def _total(self, element: str, factor: float | NDArray[np.float64]) -> float | None:
        if not self.has(element):
            return None
        return float(np.nansum(self.frame[element].to_numpy() * factor))
