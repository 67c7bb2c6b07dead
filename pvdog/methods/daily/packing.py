"""A day's measured and expected power by the hour, as bytes, and its open loss, as JSON.

Version 1 is zlib over 2 by 24 little-endian float16 values, in kW per kW of panels. NaN is unknown.
"""

import zlib
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from diagnostics.daily import Alert, AlertKind

FORMAT_VERSION = 1
HOURS = 24

_TYPE = "<f2"


def pack(measured: NDArray[np.floating], expected: NDArray[np.floating]) -> bytes:
    """Pack a day's two series as hourly means of the known steps. The step divides the hour."""
    by_hour = np.stack([measured, expected]).reshape(2, HOURS, -1)
    is_known = ~np.isnan(by_hour[0])
    with np.errstate(invalid="ignore"):
        means = np.where(is_known, by_hour, 0).sum(axis=2) / is_known.sum(axis=1)
    return zlib.compress(means.astype(_TYPE).tobytes())


def unpack(packed: bytes, format_version: int) -> NDArray[np.float64]:
    """Unpack a day into two rows of 24 hours: measured, then expected."""
    if format_version != FORMAT_VERSION:
        raise ValueError(f"A stored day has format {format_version}: it needs a newer PV-DOG")
    return np.frombuffer(zlib.decompress(packed), _TYPE).reshape(2, HOURS).astype(float)


def pack_loss(alert: Alert) -> list[Any]:
    began = alert.began and alert.began.isoformat()
    return [alert.day.isoformat(), alert.loss, alert.loss_interval, began]


def unpack_loss(packed: list[Any]) -> Alert:
    day, loss, ends, began = packed
    onset = began and date.fromisoformat(began)
    return Alert(AlertKind.LOSS, date.fromisoformat(day), loss, ends and tuple(ends), onset)
