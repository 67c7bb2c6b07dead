"""Plant gaps in real weather, and see how far each month's expected energy moves."""

from collections.abc import Callable, Iterator, Sequence
from unittest import mock

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from diagnostics.monthly import Reading, Verdict, check_fleet
from diagnostics.sky import build_sky
from diagnostics.system import Array, Equipment, System
from testkit.real.stations import Site, data_folder, hourly_sites
from weather import sunshine
from weather.assemble import Record, assemble
from weather.choice import Element
from weather.observations import HOUR, Observations

Gap = Callable[[pd.DatetimeIndex], NDArray[np.bool_]]  # which hours go, by their middles

_HOUSE = System((Equipment((Array(5, 25, 0),)),))
_NEAREST = {"sapporo": "sendai", "sendai": "tokyo", "tokyo": "sendai"}  # 300 to 530 km away
_TARGET_PERCENT = 2.0


def days(first: int, count: int) -> Gap:
    return lambda middles: np.asarray((middles.day >= first) & (middles.day < first + count))


def noons(middles: pd.DatetimeIndex) -> NDArray[np.bool_]:
    """11:00 to 14:00 on every third day."""
    return np.asarray((middles.day % 3 == 0) & middles.hour.isin([11, 12, 13]))


def without(site: Site, gap: Gap, columns: Sequence[str] | None = None) -> Site:
    frame = site.frame.copy()
    frame.loc[gap(pd.DatetimeIndex(frame.index) - HOUR / 2), columns or frame.columns] = np.nan
    return site._replace(frame=frame)


def monthly_verdicts(site: Site, neighbours: Sequence[Site] = ()) -> list[Verdict]:
    """Each calendar month of the site, for 5 kW facing south."""
    home, *others = (
        Record(one.latitude, one.longitude, None, [Observations(one.frame, HOUR)])
        for one in (site, *neighbours)
    )
    weather = assemble({Element.SUNSHINE: home}, others)
    sky = build_sky(weather.frame, weather.step, site.latitude, site.longitude)
    months = (pd.DatetimeIndex(site.frame.index) - HOUR / 2).tz_localize(None).to_period("M")
    readings = [Reading(m.start_time.date(), m.end_time.date(), None) for m in months.unique()]
    return check_fleet(sky, [_HOUSE], [readings])[0]


def moved_percent(whole: Sequence[Verdict], holed: Sequence[Verdict]) -> "pd.Series[float]":
    """The change in each month that could be judged whole; NaN where it no longer can."""
    moves = {
        before.start: 100 * ((after.expected_kwh or np.nan) / before.expected_kwh - 1)
        for before, after in zip(whole, holed, strict=True)
        if before.expected_kwh
    }
    return pd.Series(moves)


def _cases(name: str, sites: dict[str, Site]) -> Iterator[tuple[str, list[list[Verdict]]]]:
    site, distant = sites[name], sites[_NEAREST[name]]
    weeks = [days(first, 7) for first in (1, 8, 15, 22)]
    unmeasured = [without(site, week, ["ghi_w_m2"]) for week in weeks]
    yield "a week of irradiance, shipped model", [monthly_verdicts(one) for one in unmeasured]
    left_out = sunshine.fit([sites[other] for other in sites if other != name], HOUR)
    with mock.patch.dict(sunshine._FITTED, hourly=left_out):
        runs = [monthly_verdicts(one) for one in unmeasured]
    yield "a week of irradiance, station left out", runs
    yield "3 noon hours, every third day", [monthly_verdicts(without(site, noons))]
    yield (
        "a week, distant neighbour",
        [monthly_verdicts(without(site, w), [distant]) for w in weeks],
    )
    yield "15 days, no neighbour", [monthly_verdicts(without(site, days(8, 15)))]
    yield "21 days, distant neighbour", [monthly_verdicts(without(site, days(5, 21)), [distant])]


def main() -> None:
    sites = hourly_sites(data_folder(__doc__))
    rows = {}
    for name, site in sites.items():
        whole = monthly_verdicts(site)
        for case, runs in _cases(name, sites):
            size = pd.concat(moved_percent(whole, holed) for holed in runs).abs()
            rows[case, name] = {
                "trials": len(size),
                "judged": size.count(),
                "mean %": size.mean(),
                "worst %": size.max(),
                f"over {_TARGET_PERCENT:g}%": (size > _TARGET_PERCENT).sum(),
            }
    print("Change in a month's expected kWh, by what was removed from that month\n")
    print(pd.DataFrame.from_dict(rows, orient="index").sort_index().round(2).to_string(na_rep="-"))


if __name__ == "__main__":
    main()
