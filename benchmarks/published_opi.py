"""The published index and the estimated orientation of the real systems.

python -m benchmarks.published_opi [DATA_FOLDER]
"""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
import typer
from numpy.typing import NDArray

from diagnostics.daily.orientation import estimate_orientation
from diagnostics.daily.published import Window, evaluate
from diagnostics.daily.samples import FineSky, expected_kw
from diagnostics.system import Equipment, System
from testkit.real.systems import NAMES, Measured, load_measured


def daily_opi(sky: FineSky, power_kw: NDArray[np.floating], system: System) -> "pd.Series[float]":
    [expected] = expected_kw(sky, [system])
    ratios = power_kw / np.where(expected > 0, expected, np.nan)
    window, opi = Window(), {}
    for day in np.unique(sky.day).tolist():
        today = sky.day == day
        window.add_day(day, sky.cell[today], ratios[today], sky.clearness[today], sky.step)
        opi[date.fromordinal(day)] = evaluate([window])[0].opi
    return pd.Series(opi, dtype=float)


def _row(measured: Measured) -> dict[str, str]:
    site, sky, power_kw = measured
    opi = daily_opi(sky, power_kw, site.system).dropna()
    [face] = site.system.equipment[0].arrays
    found = estimate_orientation(sky, power_kw, site.system)
    assert found is not None

    def verdict(power_kw: NDArray[np.float64], system: System = site.system) -> str:
        orientation = estimate_orientation(sky, power_kw, system)
        return "-" if orientation is None else "yes" if orientation.disagrees else "no"

    def turned(by_deg: float) -> System:
        wrong = replace(
            face, tilt_deg=max(face.tilt_deg, 25), azimuth_deg=face.azimuth_deg + by_deg
        )
        return System((Equipment((wrong,)),))

    is_shaded = (sky.azimuth_deg < -10) & (sky.elevation_deg < 35)
    return {
        "index": f"{opi.min():.2f} to {opi.max():.2f}",
        "registered": f"{face.tilt_deg:.0f}, {face.azimuth_deg:.0f}",
        "tilt": f"{found.tilt_deg:.0f} ± {found.tilt_uncertainty_deg:.0f}",
        "azimuth": f"{found.azimuth_deg:.0f} ± {found.azimuth_uncertainty_deg:.0f}",
        "disagrees": verdict(power_kw),
        "with shade": verdict(power_kw * np.where(is_shaded, 0.5, 1)),
        "1 h late": verdict(np.roll(power_kw, pd.Timedelta(hours=1) // sky.step)),
        "45° wrong": verdict(power_kw, turned(45)),
        "90° wrong": verdict(power_kw, turned(90)),
    }


def main(data: Annotated[Path, typer.Argument(exists=True)] = Path("../shared/data")) -> None:
    print(pd.DataFrame({name: _row(load_measured(data, name)) for name in NAMES}).T.to_string())


if __name__ == "__main__":
    typer.run(main)
