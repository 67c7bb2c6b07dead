"""Delays and false alarms of the daily alerts, the published index and a performance ratio.

python -m benchmarks.daily [DATA_FOLDER]

The two indexes have no alert rule of their own. Here each alarms when it is 5% under its median
of one to four months before, which is the fall that the paper aims to see.
"""

import copy
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np
import pandas as pd
import typer

from diagnostics.daily import Alert, AlertKind, State, run_day, shade
from diagnostics.daily.samples import FineSky, build_fine_sky, expected_kw
from diagnostics.system import System
from pvdog.cli._common import load_weather
from pvdog.cli._exports import choices_from, load_export
from pvdog.cli._months import cleaned
from pvdog.formats.system_file import read_system
from testkit.simulated import daily_site
from weather.prepare import prepare

METHODS = "published", "ours", "30-day ratio"
LOSSES = 0.15, 0.07, 0.05, 0.03  # fewer than MIN_NEIGHBOURS, so the copies are judged alone
WITHIN_DAYS = 30
SITE_YEARS = range(2016, 2025)
STEP_MINUTES = {"pvdaq_4": 30, "nims_tsukuba": 10}  # the rest have 15
PVDAQ_STOP, CUEE_HALVING, BYPASSED = date(2016, 12, 14), date(2023, 8, 2), date(2016, 9, 9)
_SOUND_UNTIL = {"serf_east_1": date.max, "pvod_01": date.max, "pvdaq_4": PVDAQ_STOP}
PLANTED_UNTIL = _SOUND_UNTIL | {"cuee_bangkok": CUEE_HALVING, "nims_tsukuba": date.max}


class Site(NamedTuple):
    system: System
    sky: FineSky
    power_kw: np.ndarray


class Run(NamedTuple):
    """By day, `opi` and the two energies; our alerts; and the state as each month begins."""

    days: pd.DataFrame
    alerts: list[Alert]
    states: dict[date, State]
    last: State

    def alarms(self, method: str) -> list[date]:
        if method == "ours":
            return [alert.day for alert in self.alerts if alert.kind != AlertKind.NO_DATA]
        sums = self.days[["actual", "expected"]].rolling(30, min_periods=15).sum()
        index = self.days["opi"] if method == "published" else sums["actual"] / sums["expected"]
        fall = index / index.shift(30).rolling(90, min_periods=1).median()
        # An alarm is over once the fall is under 2%.
        is_open = (fall < 0.95).astype(float).where((fall < 0.95) | (fall > 0.98)).ffill()
        return list(self.days.index[is_open.fillna(0).diff() > 0])

    def delay(self, method: str, since: date) -> float:
        return min(
            ((day - since).days for day in self.alarms(method) if day >= since), default=np.inf
        )


def load(data: Path, name: str) -> Site:
    folder = data / "systems" / name
    site = read_system((folder / "system.toml").read_bytes(), name)
    place, own = (site.latitude, site.longitude), folder / "weather.csv"
    observed = load_weather([own if own.exists() else data / "jma/hourly/tokyo.csv"], site.timezone)
    weather = prepare(observed, *place, site.timezone)
    output = cleaned(load_export(folder / "power.csv", site, choices_from()), site)
    step = pd.Timedelta(minutes=STEP_MINUTES.get(name, 15))
    sky = build_fine_sky(weather.frame, weather.step, *place, step, days=output.days)
    return Site(site.system, sky, output.power_kw(step)["power_kw"].reindex(sky.ends).to_numpy())


def run(
    site: Site, factors: Sequence[float | np.ndarray] = (1,), state: State | None = None
) -> list[Run]:
    """A copy of the system for each factor on its output, going on from `state`."""
    states = [copy.deepcopy(state or State()) for _ in factors]
    rows: list[list[tuple[float | None, float, float]]] = [[] for _ in factors]
    alerts: list[list[Alert]] = [[] for _ in factors]
    firsts, all_expected_kw = {}, expected_kw(site.sky, [site.system])[0]
    all_kw = np.array([factor * site.power_kw for factor in factors])
    days = [date.fromordinal(day) for day in np.unique(site.sky.day)]
    for day in days:
        if day.day == 1:
            firsts[day] = copy.deepcopy(states[0])
        today = site.sky.day == day.toordinal()
        power_kw = all_kw[:, today]
        both = ~np.isnan(power_kw[0] + all_expected_kw[today])
        systems, free = [site.system] * len(factors), np.zeros(power_kw.shape, bool)
        results = run_day(site.sky.days(day, day), systems, power_kw, free, states)
        for n, result in enumerate(results):
            rows[n].append(
                (result.opi, power_kw[n, both].sum(), all_expected_kw[today][both].sum())
            )
            alerts[n] += result.raised
    frames = (pd.DataFrame(own, days, ["opi", "actual", "expected"], float) for own in rows)
    return [
        Run(frame, own, firsts, last)
        for frame, own, last in zip(frames, alerts, states, strict=True)
    ]


def planted(
    site: Site, untouched: Run, until: date = date.max, losses: Sequence[float] = LOSSES
) -> pd.DataFrame:
    """The delay for each loss on each first of a month; infinite if not found in time."""
    first, last = untouched.days.index[0], min(untouched.days.index[-1], until)
    rows = []
    for start, state in untouched.states.items():
        end = start + timedelta(WITHIN_DAYS)
        if (start - first).days < WITHIN_DAYS or end > last:
            continue
        inside = (site.sky.day >= start.toordinal()) & (site.sky.day <= end.toordinal())
        month = Site(site.system, site.sky.days(start, end), site.power_kw[inside])
        for loss, fork in zip(losses, run(month, tuple(1 - x for x in losses), state), strict=True):
            whole = fork._replace(
                days=pd.concat([untouched.days[untouched.days.index < start], fork.days]),
                alerts=[alert for alert in fork.alerts if alert.kind == AlertKind.LOSS],
            )
            intervals = filter(None, (alert.loss_interval for alert in whole.alerts[:1]))
            holds = [low <= loss <= high for low, high in intervals]
            delays = {method: whole.delay(method, start) for method in METHODS}
            year = "later" if (start - first).days >= 365 else "first year"
            rows.append({"loss": loss, "year": year, "holds": np.mean(holds or np.nan), **delays})
    return pd.DataFrame(rows)


def _days(delay: float) -> str:
    return "-" if np.isinf(delay) else f"{delay:g} d"


def _planted_rows(name: str, found: pd.DataFrame) -> Iterator[list[str]]:
    for (year, loss), own in found.groupby(["year", "loss"], sort=False):
        cells = [f"{_days(own[m].median())}, {np.isfinite(own[m]).mean():.0%}" for m in METHODS]
        yield [f"{name}, {year}, {loss:.0%} ({len(own)})", *cells]


def _site_rows(data: Path, step: pd.Timedelta) -> Iterator[list[str]]:
    """The paper's April to December, under Tokyo's real weather of that year and later ones."""
    observed = load_weather([data / "jma/hourly/tokyo.csv"], "Asia/Tokyo")
    weather = prepare(observed, *daily_site.TSUKUBA)
    # The paper measured 7%, as the short string also drags on the others.
    losses = {"the paper's 7%": 0.07, "its bare 4.2%": 1 / 24}
    healthy = []
    delays: dict[str, list[list[float]]] = {words: [] for words in losses}
    for year in SITE_YEARS:
        frame = weather.frame[f"{year}-04-01 01:00" : f"{year + 1}-01-01 00:00"]
        sky = build_fine_sky(frame, weather.step, *daily_site.TSUKUBA, step)
        frame = pd.DataFrame({"ghi_w_m2": sky.ghi_w_m2, "temp_air_c": sky.temp_air_c}, sky.ends)
        frame["wind_m_s"] = weather.frame["wind_m_s"].reindex(frame.index, method="bfill")
        power_kw = daily_site.simulate_power_kw(np.random.default_rng(year), frame, step)
        bypassed = BYPASSED.replace(year=year)
        factors = [1 - loss * (sky.day >= bypassed.toordinal()) for loss in (0, *losses.values())]
        untouched, *faulty = run(Site(daily_site.SYSTEM, sky, power_kw), factors)
        healthy.append(untouched)
        for words, own in zip(losses, faulty, strict=True):
            delays[words].append([own.delay(method, bypassed) for method in METHODS])
    yield [
        "shade alone: alarms",
        *(str(sum(len(own.alarms(m)) for own in healthy)) for m in METHODS),
    ]
    yield [
        "shade alone: reported as shade",
        "",
        str(sum(shade(own.last).is_shaded for own in healthy)),
        "",
    ]
    for words, years in delays.items():
        yield [f"1 module of 24, {words}: {SITE_YEARS[0]}", *map(_days, years[0])]
        cells = (f"{_days(np.median(d))}, {np.isfinite(d).mean():.0%}" for d in np.array(years).T)
        yield ["  all years: median, found by December", *cells]


def _print(title: str, rows: list[list[str]]) -> None:
    print(f"\n{title:46}" + "".join(f"{method:>15}" for method in METHODS))
    for label, *cells in rows:
        print(f"{label:46}" + "".join(f"{cell:>15}" for cell in cells), flush=True)


def main(data: Annotated[Path, typer.Argument(exists=True)] = Path("../shared/data")) -> None:
    sites = {name: load(data, name) for name in (*PLANTED_UNTIL, "nrel_garage")}
    runs = {name: run(site)[0] for name, site in sites.items()}

    found = {name: planted(sites[name], runs[name], end) for name, end in PLANTED_UNTIL.items()}
    rows = [row for name, own in found.items() for row in _planted_rows(name, own)]
    _print("Planted losses: median delay, found in 30 days", rows)
    holds = pd.concat(found.values())["holds"]
    print(f"Our interval holds the planted loss in {holds.mean():.0%} of {holds.count()} alerts.")

    rows = [
        [name, *(str(sum(day < end for day in runs[name].alarms(m))) for m in METHODS)]
        for name, end in _SOUND_UNTIL.items()
    ]
    _print("False alarms", rows)
    events = {"pvdaq_4": PVDAQ_STOP, "cuee_bangkok": CUEE_HALVING}
    rows = [
        [f"{name}, {day}", *(_days(runs[name].delay(m, day)) for m in METHODS)]
        for name, day in events.items()
    ]
    _print("Real faults: delay", rows)
    for minutes in 5, 60:  # the paper's step, and the coarsest
        title = f"The paper's site, simulated: {minutes} min, {len(SITE_YEARS)} years"
        _print(title, list(_site_rows(data, pd.Timedelta(minutes=minutes))))

    for name in "nims_tsukuba", "nrel_garage":
        print(f"\n{name}")
        for method in "published", "30-day ratio":
            print(f"  {method}: {', '.join(map(str, runs[name].alarms(method)))}")
    print("\nAll our alerts")
    for name, own in runs.items():
        said = (f"{a.day} {a.kind}" + (f" {a.loss:.0%}" if a.loss else "") for a in own.alerts)
        print(f"  {name}: {', '.join(said)}")


if __name__ == "__main__":
    typer.run(main)
