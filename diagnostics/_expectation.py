"""The expected energy of a period, across equipment changes and gaps in the weather."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from enum import StrEnum
from functools import cache

import numpy as np
from numpy.typing import NDArray

from diagnostics.constants import Constants
from diagnostics.fleet import Roofs, _power_blocks, energy_kwh
from diagnostics.sky import Daylight, Sky
from diagnostics.system import Equipment, System


class Reason(StrEnum):
    """Why a period cannot be judged."""

    NO_WEATHER = "no_weather"
    TOO_LITTLE_WEATHER = "too_little_weather"
    NO_TEMPERATURE = "no_temperature"
    NOT_STARTED = "not_started"
    NO_READING = "no_reading"
    IMPLAUSIBLE_READING = "implausible_reading"
    TOO_MUCH_FILLED = "too_much_filled"
    TOO_LITTLE_OUTPUT = "too_little_output"


# First and last day on which the system ran, then those of one equipment's part of them.
_Days = tuple[date, date, date, date]
# Expected kWh, coverage, filled share, any reason not to use the kWh, and the share of them that
# snow likely took and took at most, which are NaN if unknown.
Expectation = tuple[float, float, float, Reason | None, float, float]


def expect(
    sky: Sky,
    periods: Iterable[tuple[System, date, date]],
    min_coverage: float,
    max_filled: float,
    constants: Constants,
) -> Iterable[Expectation]:
    """The `Expectation` of each (system, first day, last day), in order."""
    # Roofs with the same days go through the kernel together.
    batches: dict[_Days, tuple[list[int], list[Equipment]]] = defaultdict(lambda: ([], []))
    count = 0
    for system, start, end in periods:
        for days, equipment in parts(system, start, end):
            numbers, batch = batches[days]
            numbers.append(count)
            batch.append(equipment)
        count += 1

    expected_kwh, coverage, filled = np.zeros((3, count))
    snow_kwh = np.full((2, count), np.nan)
    reasons = np.empty(count, object)
    reasons.fill(Reason.NOT_STARTED)
    for (start, end, part_start, part_end), (numbers, batch) in batches.items():
        where = np.array(numbers)
        light = sky.daylight(start, end)
        if light.possible_h:
            coverage[where] = min(light.with_weather_h / light.possible_h, 1)
            filled[where] = min(light.filled_h / light.possible_h, 1)
        reason = _weather_problem(light, min_coverage, max_filled)
        reasons[where] = np.array(reason, object)
        if reason:
            continue
        roofs = Roofs.from_equipment(batch)
        period_kwh = part_kwh = energy_kwh(sky, roofs, start, end, constants)
        part = light
        if (part_start, part_end) != (start, end):
            part_kwh = energy_kwh(sky, roofs, part_start, part_end, constants)
            part = sky.daylight(part_start, part_end)
        # A gap gets the whole period's yield per unit of possible light, since a short part
        # may have no weather of its own.
        gap = (part.possible_h - part.with_weather_h) / light.with_weather_h
        kwh = part_kwh + gap * period_kwh
        expected_kwh[where] += kwh
        if sky._snow:
            lost_kwh = kwh * sky._snow.shares(roofs, part_start, part_end)
            so_far_kwh = snow_kwh[:, where]
            snow_kwh[:, where] = np.where(
                np.isnan(so_far_kwh), lost_kwh, so_far_kwh + np.nan_to_num(lost_kwh)
            )
    snow = snow_kwh / np.where(expected_kwh > 0, expected_kwh, np.nan)
    columns = expected_kwh, coverage, filled, reasons, *snow
    return zip(*(column.tolist() for column in columns), strict=True)


def expect_daily(
    sky: Sky,
    systems: Sequence[System],
    start: date,
    end: date,
    min_coverage: float,
    max_filled: float,
    constants: Constants,
) -> NDArray[np.float64]:
    """By system and day, the kWh that `expect` gives for that day alone, or NaN."""
    first, count = start.toordinal(), (end - start).days + 1
    own = [
        (n, days, roof)
        for n, system in enumerate(systems)
        for days, roof in parts(system, start, end)
    ]
    roofs, period = Roofs.from_equipment([roof for *_, roof in own]), sky._intervals(start, end)
    weather = sky._light[:, period], sky._temp_air_c[period], sky._wind_m_s[period]
    sum_kw = np.zeros((len(own), count))
    by_day = cache(lambda a, b: np.unique(sky._day[period][a:b] - first, return_index=True))
    for roof, times, roof_kw in _power_blocks(roofs, *weather, constants):
        lit_days, firsts = by_day(times.start, times.stop)
        sum_kw[roof[:, np.newaxis], lit_days] += np.add.reduceat(roof_kw, firsts, axis=1)
    kwh = np.zeros((len(systems), count))
    for (n, (_, _, since, until), _), part_kw in zip(own, sum_kw, strict=True):
        in_force = slice(since.toordinal() - first, until.toordinal() - first + 1)
        kwh[n, in_force] = part_kw[in_force] * sky.step_h
    lights = (sky.daylight(day, day) for day in map(date.fromordinal, range(first, first + count)))
    kwh *= [
        0
        if _weather_problem(light, min_coverage, max_filled)
        else light.possible_h / light.with_weather_h
        for light in lights
    ]
    return np.where(kwh > 0, kwh, np.nan)


def _weather_problem(light: Daylight, min_coverage: float, max_filled: float) -> Reason | None:
    if light.with_irradiance_h <= 0:
        return Reason.NO_WEATHER
    if light.with_irradiance_h < min_coverage * light.possible_h:
        return Reason.TOO_LITTLE_WEATHER
    if light.with_weather_h < min_coverage * light.possible_h or light.with_weather_h <= 0:
        return Reason.NO_TEMPERATURE
    if min(light.filled_h, light.possible_h) > max_filled * light.possible_h:
        return Reason.TOO_MUCH_FILLED
    return None


def parts(system: System, start: date, end: date) -> list[tuple[_Days, Equipment]]:
    """Split the days on which the system ran by the equipment in force."""
    if end < start:
        raise ValueError(f"the period from {start} to {end} ends before it starts")
    if system.started and system.started > start:
        start = system.started
    if len(system.equipment) == 1:  # nearly every system, so worth a short cut
        only = system.equipment[0]
        if only.since and only.since > start:
            start = only.since
        return [((start, end, start, end), only)] if start <= end else []

    history = sorted(system.equipment, key=lambda equipment: equipment.since or date.min)
    spans = []
    until = end
    for equipment in reversed(history):
        since = max(equipment.since or start, start)
        if since <= until:
            spans.append((since, until, equipment))
            if since == start:
                break
            until = since - timedelta(days=1)
    return [((spans[-1][0], end, since, until), equipment) for since, until, equipment in spans]
