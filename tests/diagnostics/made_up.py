"""Made-up output of 5 kW in Tokyo."""

import numpy as np
import pandas as pd

from diagnostics.output import clean
from diagnostics.samples import Kind, Samples

HOUR_S, DAY_S = 3600, 86_400
TOKYO = {"latitude": 35.69, "longitude": 139.75}


def at(text):
    """Seconds for a time in Japan, which is in June 2025 if it begins with the day."""
    full = text if text.startswith("20") and "-" in text else f"2025-06-{text}"
    return int(pd.Timestamp(full, tz="Asia/Tokyo").timestamp())


def samples(kind, end_s, values, length_s=0, curtailed=False):
    end_s = np.asarray(end_s, np.int64)
    values, flags = (np.broadcast_to(column, end_s.shape) for column in (values, curtailed))
    return Samples(kind, end_s - length_s, end_s, values.astype(float), flags.copy())


def stamped(kind, rows, length_s=0):
    return samples(kind, [at(text) for text in rows], list(rows.values()), length_s)


def every(step_s, kind, values, first="01 12:00"):
    return samples(kind, at(first) + step_s * np.arange(len(values)), values)


def cleaned(*parts, capacity_kw=5):
    return clean(parts, capacity_kw=capacity_kw, **TOKYO)


def codes(output):
    return {flag.code for flag in output.flags}


def so_far_kwh(time_s, daily_kwh=20, first="01 00:00"):
    """A half sine from 06:00 to 18:00, every day."""
    day, since_midnight_s = np.divmod(time_s - at(first), DAY_S)
    angle = np.pi * np.clip(since_midnight_s / HOUR_S - 6, 0, 12) / 12
    return daily_kwh * (day + (1 - np.cos(angle)) / 2)


def sine_days(kind, days, step_s=300, daily_kwh=20, first="01 00:00", reset_h=0):
    """Those days, as a monitor of that kind reports them."""
    time_s = at(first) + np.arange(0, days * DAY_S + 1, step_s)
    kwh = so_far_kwh(time_s, daily_kwh, first)
    if kind == Kind.COUNTER:
        return samples(kind, time_s, 12_000 + kwh)
    if kind == Kind.DAY_COUNTER:
        reset_s = time_s - (time_s - at(first) - reset_h * HOUR_S) % DAY_S
        return samples(kind, time_s, kwh - so_far_kwh(reset_s, daily_kwh, first))
    scale = HOUR_S / step_s if kind == Kind.POWER else 1
    return samples(kind, time_s[1:], np.diff(kwh) * scale, step_s)


def rows(part, which):
    columns = part.start_s, part.end_s, part.values, part.curtailed
    return Samples(part.kind, *(column[which] for column in columns))


def silent(part, start, end):
    return rows(part, (part.end_s <= at(start)) | (part.start_s >= at(end)))
