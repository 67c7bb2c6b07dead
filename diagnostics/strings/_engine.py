"""The entry point of string diagnosis: samples in, a verdict per string out."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from diagnostics._robust import largest
from diagnostics.strings._conditions import find_conditions
from diagnostics.strings._faces import find_faces
from diagnostics.strings._grid import JUDGED_DAYS, lay_out
from diagnostics.strings._normalised import USABLE
from diagnostics.strings._plain_cases import plain_verdict, unknown, with_wrong_voltage
from diagnostics.strings._points import convert, no_points
from diagnostics.strings._roof import Roof
from diagnostics.strings._snow import Snow, find_snow
from diagnostics.strings._types import (
    Caveat,
    Confidence,
    Conversion,
    Diagnosis,
    Finding,
    Reason,
    Remark,
    Status,
    StringSamples,
    Verdict,
    Wiring,
)
from diagnostics.strings._units import check_units

# Our choices.
_CLEAR_DAYS_FOR_A_FAULT = 2  # among judged days of which some have snow
_SNOW_LOSS = 0.05


def diagnose(
    wiring: Wiring,
    samples: StringSamples,
    *,
    latitude: float,
    longitude: float,
    timezone: str,
    weather: pd.DataFrame | None = None,
    until: date | None = None,
) -> Diagnosis:
    """Judge each string over the last five days with samples. Earlier days are its baseline.

    Parameters
    ----------
    wiring : the module, the strings and the roof faces.
    samples : each string's volts and amperes, and any sensors.
    latitude, longitude, timezone : degrees north and east, and the zone of the local day.
    weather : as `build_sky` takes it. It stands in for missing sensors, and shows snow.
    until : judge the five calendar days up to this one, and ignore later samples.

    Raises `UnitError` as `check_units` does.
    """
    check_units(wiring, samples)
    grid = lay_out(wiring, samples, (latitude, longitude, timezone), until)
    first_day = until - timedelta(JUDGED_DAYS - 1) if until else None
    if grid is None or not grid.is_judged.any():
        nothing = (replace(unknown(Reason.NO_DATA), name=s.name) for s in wiring.strings)
        return Diagnosis(
            tuple(nothing), no_points(wiring), Conversion.BEST_STRING, first_day, until
        )

    faces = find_faces(wiring, grid)
    tilt_deg = wiring.arrays[0].tilt_deg if wiring.arrays else 0.0
    ambient = find_conditions(grid, faces, weather, latitude, tilt_deg)
    snow = find_snow(grid, faces, ambient)
    verdicts = _judge(Roof(wiring, grid, faces, ambient, ~snow.days))
    if (snow.days & grid.is_judged).any():
        is_lit = largest(faces.light.reshape(len(grid.days), -1), 1) >= USABLE
        clear_days = int((grid.is_judged & ~snow.days & is_lit).sum())
        verdicts = [_under_snow(v, snow, column, clear_days) for column, v in enumerate(verdicts)]
    verdicts = [_finished(verdict, wiring, column) for column, verdict in enumerate(verdicts)]

    conversion, points = convert(wiring, grid, faces, ambient, verdicts)
    first, last = (date.fromordinal(day) for day in grid.days[grid.is_judged][[0, -1]].tolist())
    is_blind = ambient.light is None and len(verdicts) > 1
    caveats = grid.caveats + (Caveat.BLIND_TO_COMMON,) * is_blind
    return Diagnosis(
        tuple(verdicts), points, conversion, first_day or first, until or last, caveats
    )


def _judge(roof: Roof) -> list[Verdict]:
    faces, outside = roof.faces, roof.ambient.light
    light = faces.light if outside is None else np.fmax(faces.light, outside)
    verdicts = {
        column: verdict
        for column, face in enumerate(faces.of_string.tolist())
        if (verdict := plain_verdict(roof.grid, column, light[..., face], roof.is_clear))
    }
    for column in np.flatnonzero(with_wrong_voltage(roof.grid, roof.is_clear)).tolist():
        verdicts.setdefault(column, unknown(Reason.WRONG_VOLTAGE))
    strings = range(len(roof.wiring.strings))
    rest = [column for column in strings if column not in verdicts]
    dead = [column for column, verdict in verdicts.items() if verdict.finding]
    if len(dead) > 1 and not rest:  # more likely the inverter, or its switch, than every string
        for column in dead:
            verdicts[column] = replace(verdicts[column], remarks=(Remark.ALL_ALIKE,))
    verdicts |= roof.compare(rest)
    # Beside an open string, one with no reference is taken as normal: one fault at a time.
    spare = (
        Verdict("", Status.NORMAL, confidence=Confidence.LOW)
        if dead
        else unknown(Reason.NOTHING_TO_COMPARE)
    )
    return [verdicts.get(column, spare) for column in strings]


def _under_snow(verdict: Verdict, snow: Snow, column: int, clear_days: int) -> Verdict:
    """Revise a verdict for snow. It stands if clear days show a fault, or snow took nothing."""
    loss = float(snow.loss[column])
    is_seen = clear_days >= _CLEAR_DAYS_FOR_A_FAULT
    # The last of the snow makes a voltage as ragged as a bad tracker does.
    is_fault = verdict.status == Status.FAULT and verdict.finding != Finding.MPPT
    is_untouched = verdict.status == Status.NORMAL and loss < _SNOW_LOSS
    if verdict.reason == Reason.NO_DATA or (is_seen and (is_fault or is_untouched)):
        return verdict
    if not snow.is_certain:
        return unknown(Reason.MAYBE_SNOW)
    return Verdict("", Status.NORMAL, Finding.SNOW, loss, confidence=Confidence.MEDIUM)


def _finished(verdict: Verdict, wiring: Wiring, column: int) -> Verdict:
    """Add the string's name, and convert its resistance from a share of rated to ohms."""
    string, share = wiring.strings[column], verdict.resistance_ohm
    rated_ohm = wiring.module.vmp_v * string.modules / (wiring.module.imp_a * string.parallel)
    return replace(verdict, name=string.name, resistance_ohm=share and share * rated_ohm)
