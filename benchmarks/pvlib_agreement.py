"""How far is the expected energy from plain pvlib's, on real weather?

python -m benchmarks.pvlib_agreement [DATA_FOLDER]
"""

from collections.abc import Sequence
from itertools import cycle, product
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
import typer
from numpy.typing import NDArray

from diagnostics.monthly import Reading, check_fleet
from diagnostics.sky import build_sky
from diagnostics.system import Array, Cell, Equipment, Mounting, System
from testkit.real.stations import STATIONS
from testkit.references.plain_pvlib import plain_energy_kwh
from testkit.simulated.fleet import HOUR, simulate_roofs

MAX_DIFFERENCE = 0.005


def varied_roofs(random_count: int) -> list[Equipment]:
    """Flat to upright on eight bearings, every cell on every mounting, then random roofs."""
    planes = [(0, 0), *product((25, 90), range(-135, 181, 45))]
    kinds = cycle(product(Cell, Mounting))
    single = [Equipment((Array(4, *plane, *next(kinds)),)) for plane in planes]
    return single + simulate_roofs(np.random.default_rng(1), random_count)


def read_year(data: Path, station: str, year: int) -> pd.DataFrame:
    """One year of a station, its few gaps filled so that both sides get the same hours."""
    table = pd.read_csv(data / "jma" / "hourly" / f"{station}.csv", index_col="time_end")
    table.index = pd.to_datetime(table.index, format="ISO8601", utc=True)
    ends = pd.date_range(str(year), str(year + 1), freq=HOUR, tz="Asia/Tokyo")[1:]
    return table.reindex(ends).interpolate(limit_direction="both")


def monthly_differences(
    weather: pd.DataFrame,
    step: pd.Timedelta,
    place: tuple[float, float],
    roofs: Sequence[Equipment],
) -> NDArray[np.float64]:
    """Ours over pvlib's, less one: a row per roof and a column per month."""
    middles = pd.DatetimeIndex(weather.index) - step / 2
    month = middles.tz_localize(None).to_period("M")
    readings = [Reading(m.start_time.date(), m.end_time.date(), None) for m in month.unique()]
    verdicts = check_fleet(
        build_sky(weather, step, *place), [System((r,)) for r in roofs], [readings] * len(roofs)
    )
    ours = np.array([[verdict.expected_kwh for verdict in own] for own in verdicts], float)
    plain = [plain_energy_kwh(weather, step, *place, roof).groupby(month).sum() for roof in roofs]
    return ours / np.array(plain) - 1


def main(
    data: Annotated[Path, typer.Argument(exists=True)] = Path("../shared/data"), year: int = 2024
) -> None:
    roofs = varied_roofs(random_count=83)
    print(f"{len(roofs)} made-up roofs, each month of {year}, JMA's measured irradiance")
    print(f"{'station':10}{'mean difference':>17}{'largest':>10}")
    largest = []
    for station, place in STATIONS.items():
        difference = abs(monthly_differences(read_year(data, station, year), HOUR, place, roofs))
        print(f"{station:10}{difference.mean():17.3%}{difference.max():10.3%}")
        largest.append(difference.max())
    raise typer.Exit(0 if np.max(largest) <= MAX_DIFFERENCE else 1)


if __name__ == "__main__":
    typer.run(main)
