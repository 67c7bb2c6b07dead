"""Estimating shade and panel orientation from a system's diagnosed days."""

from dataclasses import asdict
from datetime import date, timedelta

import numpy as np
import pandas as pd

from diagnostics.daily import State, shade
from diagnostics.daily.orientation import estimate_orientation
from pvdog.methods.daily.inputs import FineOutput, Skies
from pvdog.methods.daily.models import Diagnosis

# Our choices. Panels do not move, so rare refits suffice; a year covers every sun height.
_ORIENT_EVERY = timedelta(days=60)
_ORIENT_FROM = timedelta(days=364)
_ORIENT_LEAST = timedelta(days=42)
_ORIENT_STEP_S = 900


def sum_up(diagnosis: Diagnosis, skies: Skies) -> None:
    assert diagnosis.first_day is not None and diagnosis.last_day is not None
    found = shade(State.from_bytes(bytes(diagnosis.state)))
    diagnosis.shade = asdict(found) | {
        "by_cell": {cell: round(index, 3) for cell, index in found.by_cell.items()}
    }
    system, last = diagnosis.system, diagnosis.last_day
    first = max(
        diagnosis.first_day, system.current_equipment.since or date.min, last - _ORIENT_FROM
    )
    if last - first < _ORIENT_LEAST or last - (diagnosis.oriented_on or date.min) < _ORIENT_EVERY:
        return
    step = pd.Timedelta(seconds=max(diagnosis.step_s or 0, _ORIENT_STEP_S))
    sky = skies.between(system.position, first, last, step)
    power_kw, curtailed = FineOutput(system, first, last).under(sky)
    estimate = estimate_orientation(sky, np.where(curtailed, np.nan, power_kw), system.for_engine())
    diagnosis.orientation, diagnosis.oriented_on = estimate and asdict(estimate), last
