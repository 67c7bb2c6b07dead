"""Day-ahead forecasts for real plants, each day scored by a model that had not seen it.

python -m benchmarks.forecast [DATA_FOLDER]
"""

import sys
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
import typer
from pvlib import snow

from diagnostics.forecast import TRAINING_DAYS, Actuals, Model, Site, issue_time, replay, score
from diagnostics.forecast._scale import least_squares_scale
from diagnostics.forecast.plants import Terms, terms
from pvdog.cli._common import load_weather
from pvdog.cli._exports import choices_from
from pvdog.cli.forecast import _load_actuals, _load_systems, _sites

PLAIN, MARION, BEST = "Reference A", "Marion (pvlib)", "best: + learnt correction"
ALL, WINTER, SNOWY, DAYLIGHT, BAND = "all/A", "Dec-Mar/A", "snow days/A", "daylight/kW", "in band"


@dataclass(frozen=True)
class Case:
    weather: str
    first_day: date
    last_day: date


CASES = {
    "hokkaido_area": Case("jma/hourly/sapporo.csv", date(2023, 4, 1), date(2024, 3, 31)),
    "serf_east_1": Case("systems/serf_east_1/weather.csv", date(2012, 10, 1), date(2013, 12, 31)),
    "pvod_01": Case("systems/pvod_01/forecast_weather.csv", date(2019, 2, 1), date(2019, 6, 13)),
    "pvod_04": Case("systems/pvod_04/forecast_weather.csv", date(2019, 2, 1), date(2019, 6, 13)),
}


def marion(site: Site, region: Terms, past_kw: np.ndarray, actual_kw: np.ndarray) -> pd.Series:
    """Scaled as Reference A is. Of eight ways to set it up, the best with hindsight."""
    poa, temp, depth, fall = (
        pd.Series(getattr(region, name), region.ends.tz_convert("UTC")).asfreq("30min")
        for name in ("poa_w_m2", "temp_air_c", "snow_depth_cm", "snowfall_cm")
    )
    tilt_deg = site.systems[0].equipment[0].arrays[0].tilt_deg
    tries = []
    for fresh_cm in (fall, depth.ffill().diff().clip(lower=0)):
        cover = snow.coverage_nrel(fresh_cm.fillna(0), poa.fillna(0), temp, tilt_deg, depth)
        for loss in (cover, *(snow.dc_loss_nrel(cover, strings) for strings in (1, 2, 3))):
            model_kw = region.clear_kw * (1 - np.asarray(loss))
            tries.append(model_kw * least_squares_scale(model_kw, past_kw))
    return pd.Series(min(tries, key=lambda kw: np.nanmean((kw - actual_kw) ** 2)), region.ends)


def forecasts(
    site: Site, actuals: Actuals, region: Terms, case: Case
) -> Iterator[tuple[str, Callable[[], pd.DataFrame]]]:
    """Each model's label, and the function that replays it."""

    def run(model: Model, known: Actuals | None = actuals, *, learn: bool = True) -> pd.DataFrame:
        return replay([site], known, case.first_day, model, learn=learn, last_day=case.last_day)

    ends, actual_kw = region.ends, actuals.at(region.ends)
    assert ends.tz is not None
    issued_at = pd.Timestamp(issue_time(case.first_day, ends.tz))
    # Yesterday is not over at the issue time, so its evening comes from the day before.
    is_early = (ends - pd.Timedelta(minutes=1)).hour < issued_at.hour
    last_kw = actuals.at(ends - pd.to_timedelta(np.where(is_early, 1, 2), unit="D"))
    yield "persistence", lambda: pd.DataFrame({"power_kw": last_kw}, ends)
    yield PLAIN, lambda: run(Model.PLAIN)
    if np.nansum(region.snowfall_cm):
        is_past = ends <= issued_at
        past_kw, later_kw = (np.where(rows, actual_kw, np.nan) for rows in (is_past, ~is_past))
        yield MARION, lambda: marion(site, region, past_kw, later_kw).to_frame("power_kw")
    yield "published", lambda: run(Model.PUBLISHED)
    yield "best, without actuals", lambda: run(Model.BEST, None)
    bare = replace(site, weather=site.weather.assign(snow_depth_cm=0.0, precip_mm=0.0))
    yield (
        "best: following scale",
        lambda: replay([bare], actuals, case.first_day, learn=False, last_day=case.last_day),
    )
    yield "best: + our snow", lambda: run(Model.BEST, learn=False)
    yield BEST, lambda: run(Model.BEST)
    late = replace(actuals, power_kw=np.where(actuals.ends <= issued_at, actuals.power_kw, np.nan))
    yield "best, never updated", lambda: run(Model.BEST, late)


def measure(data: Path, name: str, only: Collection[str] = ()) -> pd.DataFrame:
    """Score every model, or `only` some, on the same half hours (persistence lacks a few)."""
    case, folder = CASES[name], data / "systems" / name
    [file] = _load_systems([folder / "system.toml"])
    [site] = _sites([file], load_weather([data / case.weather], file.timezone))
    days = case.first_day, case.last_day
    actuals = _load_actuals([folder / "power.csv"], file, choices_from(), *days)
    region = terms([site], case.first_day - timedelta(TRAINING_DAYS), case.last_day)
    scored = (region.day >= case.first_day.toordinal()) & np.isfinite(region.clear_kw)
    actual_kw = np.where(scored, actuals.at(region.ends, with_curtailed=False), np.nan)
    parts = {
        ALL: scored,
        WINTER: np.isin(region.ends.month, (12, 1, 2, 3)),
        SNOWY: np.isin(region.day, region.day[region.snow_depth_cm > 0]),
    }
    rows = {}
    for label, run in forecasts(site, actuals, region, case):
        if only and label not in only:
            continue
        print(f"{name}: {label}", file=sys.stderr)
        power, p10, p90 = (
            run().reindex(region.ends, columns=["power_kw", "p10_kw", "p90_kw"]).to_numpy().T
        )
        whole = score(power, actual_kw, p10, p90, region.elevation_deg > 0)
        row = {title: score(power[own], actual_kw[own]).rmse_kw for title, own in parts.items()}
        rows[label] = row | {DAYLIGHT: whole.daylight_rmse_kw, BAND: whole.band_share}
    table = pd.DataFrame.from_dict(rows, orient="index", dtype=float)
    table[DAYLIGHT] /= region.capacity_kw[-1]
    for title in parts:
        table[title] /= table[title][PLAIN]
    return table


def targets(tables: dict[str, pd.DataFrame]) -> Iterator[tuple[str, str, float, float]]:
    """The case, the column, and the least and the most that `best` may have there."""
    yield "hokkaido_area", ALL, 0, 0.70
    yield "serf_east_1", SNOWY, 0, 0.88
    yield "serf_east_1", SNOWY, 0, tables["serf_east_1"][SNOWY][MARION]
    for name, most in (("pvod_01", 0.135), ("pvod_04", 0.19)):
        yield name, DAYLIGHT, 0, most
        yield name, BAND, 0.70, 0.90


def main(data: Annotated[Path, typer.Argument(exists=True)] = Path("../shared/data")) -> None:
    tables = {name: measure(data, name) for name in CASES}
    print("/A: RMSE over Reference A's, nights included. /kW: RMSE over capacity.")
    for name, case in CASES.items():
        kind = "archived forecasts" if "forecast" in case.weather else "observed weather"
        print(f"\n{name}, {case.first_day} to {case.last_day}, on {kind}")
        print(tables[name].to_string(float_format="{:.3f}".format, na_rep="-"))
    print("\nTargets")
    for name, title, least, most in targets(tables):
        value = tables[name][title][BEST]
        verdict = "met" if least <= value <= most else "MISSED"
        print(f"{name:14} {title:12} {value:.3f}  from {least:.2f} to {most:.3f}: {verdict}")


if __name__ == "__main__":
    typer.run(main)
