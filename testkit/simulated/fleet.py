"""Simulated weather and roofs: varied enough to exercise the model, and no claim about Japan."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pvlib

from diagnostics.system import Array, Cell, Equipment, Mounting

HOUR = pd.Timedelta(hours=1)


def simulate_weather(
    rng: np.random.Generator,
    start: date,
    end: date,
    latitude: float,
    longitude: float,
    *,
    step: pd.Timedelta = HOUR,
    timezone: str = "Asia/Tokyo",
) -> pd.DataFrame:
    """Whole days from overcast to clear, indexed by the ends of the intervals."""
    ends = pd.date_range(start, end + timedelta(days=1), freq=step, tz=timezone)[1:]
    sun = pvlib.solarposition.ephemeris(ends - step / 2, latitude, longitude)
    height = np.sin(np.radians(sun["elevation"].to_numpy()))
    day = np.asarray((ends - ends[0]).days)
    clearness = rng.uniform(0.15, 0.8, day[-1] + 1)[day] + rng.normal(0, 0.08, len(ends))
    # Twilight gives a little light while the sun is still down, as at a real station.
    ghi_w_m2 = 1361 * clearness.clip(0.03, 0.85) * height.clip(0) + 5 * (height > -0.1)
    return pd.DataFrame(
        {
            "ghi_w_m2": ghi_w_m2,
            "temp_air_c": 14 + 12 * height + rng.normal(0, 3, len(ends)),
            "wind_m_s": rng.gamma(2, 1.3, len(ends)),
        },
        ends,
    )


def simulate_roofs(rng: np.random.Generator, count: int) -> list[Equipment]:
    """One to four faces each, no two alike, most under an inverter smaller than their sum."""
    face_counts = rng.integers(1, 5, count).tolist()
    total = sum(face_counts)
    cells, mountings = list(Cell), list(Mounting)
    faces = map(
        Array,
        rng.uniform(1, 4, total).tolist(),
        rng.uniform(0, 90, total).tolist(),
        rng.uniform(-180, 180, total).tolist(),
        [cells[n] for n in rng.integers(len(cells), size=total)],
        [mountings[n] for n in rng.integers(len(mountings), size=total)],
    )
    roofs = []
    for face_count, share in zip(face_counts, rng.uniform(0.3, 1.2, count).tolist(), strict=True):
        arrays = tuple(next(faces) for _ in range(face_count))
        roofs.append(Equipment(arrays, share * sum(a.kw for a in arrays) if share < 1 else None))
    return roofs


def simulate_snow(
    rng: np.random.Generator, weather: pd.DataFrame, step: pd.Timedelta
) -> pd.DataFrame:
    """The same weather with cold winters, and snow in one cold six hours of five."""
    season = np.cos(2 * np.pi * (pd.DatetimeIndex(weather.index).dayofyear.to_numpy() - 25) / 365)
    temp_air_c = weather["temp_air_c"].to_numpy() - 9 - 12 * season
    block = np.arange(len(weather)) // (6 * HOUR // step)
    cm_per_h = rng.exponential(0.8, len(weather)) * (rng.random(len(weather)) < 0.2)
    change_cm = np.where(temp_air_c < 0, cm_per_h[block], -0.15 * temp_air_c) * (step / HOUR)
    so_far_cm = change_cm.cumsum()
    depth_cm = so_far_cm - np.minimum.accumulate(np.minimum(so_far_cm, 0))
    return weather.assign(temp_air_c=temp_air_c, snow_depth_cm=depth_cm.round())
