"""A simulated fleet under real JMA weather: each system has one planted cause, or none."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from diagnostics.history import Cause
from diagnostics.monthly import Reading, Verdict, check_fleet
from diagnostics.sky import Sky, build_sky
from diagnostics.system import Array, Equipment, System
from testkit.real.stations import Site, hourly_sites
from weather.observations import HOUR

MONTHS = pd.period_range("2021-01", "2024-12", freq="M")
NONE = "none"
_EMPTY = [Reading(month.start_time.date(), month.end_time.date(), None) for month in MONTHS]
_MONTH = MONTHS.month.to_numpy()
_SNOWY = "sapporo"

Floats = NDArray[np.float64]


class Simulated(NamedTuple):
    truth: str
    verdicts: list[Verdict]  # up to the day on which the cause is asked for
    asked: int  # the period whose first-named cause is scored


def simulate(data: Path, count: int, seed: int) -> Iterator[Simulated]:
    rng = np.random.default_rng(seed)
    sites = hourly_sites(data)
    truths = [str(truth) for truth in rng.choice([NONE, *Cause], count)]
    homes = [_SNOWY if truth == Cause.SNOW else rng.choice(list(sites)) for truth in truths]
    for name, site in sites.items():
        own = [truth for truth, home in zip(truths, homes, strict=True) if home == name]
        frame = site.frame.loc[str(MONTHS[0]) : str(MONTHS[-1] + 1)]
        yield from _at_station(rng, site._replace(frame=frame), own)


def _at_station(rng: np.random.Generator, site: Site, truths: list[str]) -> Iterator[Simulated]:
    sky = build_sky(site.frame, HOUR, site.latitude, site.longitude)
    faces = [Array(rng.uniform(3, 8), rng.uniform(10, 35), rng.uniform(-60, 60)) for _ in truths]
    # Even a good registration is some degrees out.
    built = [
        replace(
            face,
            tilt_deg=max(face.tilt_deg + rng.normal(0, 3), 0),
            azimuth_deg=face.azimuth_deg + rng.normal(0, 10),
        )
        for face in faces
    ]
    ideal = check_fleet(sky, [_system(face) for face in built], [_EMPTY] * len(built))
    snow = _snowy_share(site.frame)
    readings, asked = [], []
    for truth, face, verdicts in zip(truths, built, ideal, strict=True):
        cover = np.minimum(snow * rng.uniform(0.5, 1.2) * rng.lognormal(0, 0.2, len(snow)), 0.95)
        kwh = np.array([v.expected_kwh for v in verdicts], float) * _sound(rng) * (1 - cover)
        n, last = _plant(rng, truth, kwh, cover)
        own = [replace(empty, kwh=round(x, 1)) for empty, x in zip(_EMPTY, kwh, strict=True)]
        if truth == Cause.CURTAILMENT:
            own[n] = _curtail(rng, sky, _system(face), own[n], verdicts[n])
        first = rng.integers(0, 12)  # histories begin in any season
        readings.append(own[first : last + 1])
        asked.append(int(n - first))
    judged = check_fleet(sky, [_system(face) for face in faces], readings)
    yield from map(Simulated, truths, judged, asked)


def _system(face: Array) -> System:
    return System((Equipment((face,)),))


def _snowy_share(weather: pd.DataFrame) -> Floats:
    """Of each month's light, what came in the cold within two days of new snow.

    Deliberately not the engine's snow model.
    """
    fresh = weather["snow_depth_cm"].diff(3).rolling(48, min_periods=1).max() >= 3
    covered = weather["ghi_w_m2"] * (fresh & (weather["temp_air_c"] < 2))
    month = pd.DatetimeIndex(weather.index).tz_localize(None).to_period("M")
    share = covered.groupby(month).sum() / weather["ghi_w_m2"].groupby(month).sum()
    return share.reindex(MONTHS).to_numpy()


def _sound(rng: np.random.Generator) -> Floats:
    """A sound system's index: its level, ageing, a mild season, and a sky unlike the station's."""
    season = rng.uniform(0, 0.04) * np.cos(2 * np.pi * (_MONTH / 12 + rng.random()))
    white = rng.standard_t(6, len(MONTHS) + 1) * rng.uniform(0.01, 0.025)
    ageing = -rng.uniform(0, 0.008) * np.arange(len(MONTHS)) / 12
    return np.asarray(
        rng.uniform(0.9, 1.15) * np.exp(season + ageing + white[1:] + 0.3 * white[:-1])
    )


def _plant(rng: np.random.Generator, truth: str, kwh: Floats, cover: Floats) -> tuple[int, int]:
    """Change `kwh` in place. Return the period to ask about and the last one known by then."""
    months = np.arange(len(kwh))
    # Under snow, snow is a right answer too, so other causes are asked about in bare months.
    n = int(rng.choice(months[(months >= 28) & (months < 47) & (cover < 0.03)]))
    match truth:
        case Cause.SNOW:
            n = 36 + int(cover[36:].argmax())
        case Cause.SEASONAL_SHADE:
            low_sun = (1 + np.cos(2 * np.pi * (_MONTH - 12 - rng.uniform(-0.3, 0.7)) / 12)) / 2
            depth = rng.uniform(0.2, 0.5) * rng.normal(1, 0.08, len(kwh))
            kwh *= 1 - depth * low_sun ** rng.uniform(1.5, 5)
            n = 35 if cover[35] < 0.1 else 34
        case Cause.CURTAILMENT:
            n = int(rng.choice([27, 28, 39, 40]))  # April or May
        case Cause.ENTRY_ERROR:
            kwh[n] = rng.choice(
                [kwh[n] // 10, kwh[n] * 10, kwh[n] * rng.uniform(0.4, 0.8), np.nansum(kwh[: n + 1])]
            )
            return n, n + 1
        case Cause.STOPPED:
            kwh *= 1 - np.clip(months + 1 - (n - rng.uniform(0, 2)), 0, 1)
        case Cause.SUDDEN_LOSS:
            onset = n - rng.uniform(1, 4)
            kwh *= 1 - rng.choice([0.1, 0.15, 0.2, 0.25, 0.33, 0.5]) * np.clip(
                months + 1 - onset, 0, 1
            )
        case Cause.GRADUAL_LOSS:
            years = np.maximum(months - n + rng.integers(18, 37), 0) / 12
            kwh *= (1 - rng.uniform(0.04, 0.1)) ** years
        case Cause.WRONG_SETUP:
            kwh *= rng.choice([rng.uniform(0.45, 0.75), rng.uniform(1.4, 2)])
    return n, n


def _curtail(
    rng: np.random.Generator, sky: Sky, system: System, reading: Reading, ideal: Verdict
) -> Reading:
    """Switched off from 8 to 16 on a third to a half of the days, as its logger records."""
    days = rng.choice(30, rng.integers(11, 17), replace=False)
    spans = tuple((_at(reading.start, day, 8), _at(reading.start, day, 16)) for day in sorted(days))
    [[free]] = check_fleet(sky, [system], [[replace(reading, gaps=spans)]])
    share = (free.expected_kwh or 0) / (ideal.expected_kwh or 1)
    return replace(reading, kwh=(reading.kwh or 0) * share, curtailed=spans)


def _at(first: date, day: int, hour: int) -> int:
    return int(pd.Timestamp(first, tz="Asia/Tokyo").timestamp()) + 3600 * (24 * int(day) + hour)
