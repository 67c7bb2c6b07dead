"""Checks on posted values, shared by the HEMS API and the PVOutput protocol.

Only what no system can produce is refused. What is too much for this system is kept, and flagged
when it is cleaned, because its registered size may be what is wrong.
"""

import math
import time
from collections import defaultdict
from collections.abc import Iterable
from datetime import date

import numpy as np
from django.utils.translation import gettext as _

from diagnostics.samples import Kind, Samples
from pvdog.base.calendar import midnight_s
from pvdog.base.fleet.models import KW_RANGE

Value = tuple[Kind, int, int, float, bool]  # kind, start_s, end_s, kW or kWh, curtailed

_CLOCK_SLACK_S = 15 * 60  # a fast clock, or a stamp rounded up to its interval
_EARLIEST_S = midnight_s(date(1990, 1, 1))  # before Japan's first grid-connected homes
_STANDBY_KW = -0.1  # an inverter draws a little at night
_LARGEST_KW = KW_RANGE[1]
_LIFETIME_H = 50 * 8760
_LONGEST_FIELD = 100  # an unknown name is sent back


class OutputRefusedError(Exception):
    def __init__(self, code: str, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.code, self.message = code, message
        self.field = field and field[:_LONGEST_FIELD]


def check_time(moment_s: int) -> None:
    if moment_s > time.time() + _CLOCK_SLACK_S:
        raise OutputRefusedError(
            "future", _("This time is in the future. Check the clock."), "time"
        )
    if moment_s < _EARLIEST_S:
        raise OutputRefusedError(
            "clock_not_set", _("This time is before 1990. Check the clock."), "time"
        )


def check_value(kind: Kind, length_s: int, value: float, field: str) -> None:
    """Refuse a value that no PV system can produce. NaN, meaning no value, passes."""
    if kind is Kind.POWER:
        low, high = _STANDBY_KW, float(_LARGEST_KW)
    elif kind is Kind.ENERGY:
        low, high = _STANDBY_KW * length_s / 3600, _LARGEST_KW * length_s / 3600
    else:
        low, high = 0, _LARGEST_KW * (_LIFETIME_H if kind is Kind.COUNTER else 24)
    if not (low <= value <= high or math.isnan(value)):
        raise OutputRefusedError("impossible", _("No PV system can produce this value."), field)


def to_samples(values: Iterable[Value]) -> list[Samples]:
    by_kind = defaultdict(list)
    for value in values:
        by_kind[value[0]].append(value)
    samples = []
    for kind, own in by_kind.items():
        _kinds, start_s, end_s, amounts, curtailed = zip(*own, strict=True)
        samples.append(
            Samples(
                kind,
                np.array(start_s, dtype=np.int64),
                np.array(end_s, dtype=np.int64),
                np.array(amounts, dtype=np.float64),
                np.array(curtailed, dtype=bool),
            )
        )
    return samples
