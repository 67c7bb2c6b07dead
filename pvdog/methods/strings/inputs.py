"""Which stored days a run reads, and those days in the engine's terms."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd

from diagnostics.strings import StringSamples
from pvdog.base.calendar import DAY, ZONE, midnight_s
from pvdog.methods.strings import store
from pvdog.methods.strings.models import Fault, String, StringDay

_RECENT = timedelta(days=60)
_BEFORE_A_FAULT = timedelta(days=30)

Span = tuple[date, date]


def spans(until: date, faults: Sequence[Fault]) -> list[Span]:
    """The spans of days that a run reads: the latest, and the sound days before a recent fault."""
    onsets = [
        fault.onset
        for fault in faults
        if fault.onset and (fault.ended_on or until) > until - _BEFORE_A_FAULT
    ]
    return [(until - _RECENT + DAY, until), *((d - _BEFORE_A_FAULT, d - DAY) for d in onsets)]


def samples(
    rows: Iterable[StringDay], strings: Sequence[String], faults: Sequence[Fault]
) -> StringSamples:
    """The strings' samples for the engine, without an earlier wiring or a fault that has ended."""
    found = store.read(rows, [string.number for string in strings])
    for column, string in enumerate(strings):
        unused = [(date.min, string.since)] if string.since else []
        unused += [
            (fault.onset or date.min, fault.ended_on)
            for fault in faults
            if fault.string == string and fault.ended_on and not fault.is_reset
        ]
        for first, after in unused:
            within = (found.time_s >= midnight_s(first)) & (found.time_s < midnight_s(after))
            found.voltage_v[within, column] = found.current_a[within, column] = np.nan
    return found


def weather_in(frame: pd.DataFrame | None, own: Sequence[Span]) -> pd.DataFrame | None:
    if frame is None or frame.empty:
        return None
    first, last = hull(own)
    ends = frame.index
    part = frame[
        (ends > pd.Timestamp(first, tz=ZONE)) & (ends <= pd.Timestamp(last + DAY, tz=ZONE))
    ]
    return part if part["ghi_w_m2"].gt(0).any() else None


def hull(own: Sequence[Span]) -> Span:
    return min(first for first, _last in own), max(last for _first, last in own)
