"""What a column's numbers are: energy, power or a counter, and in which unit."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from diagnostics.samples import Kind
from pvdog.formats.errors import InputError
from pvdog.formats.monitors._model import NeedsChoice, Note
from pvdog.formats.monitors._periods import Periods, is_fine
from pvdog.formats.monitors._stamps import Stamps
from pvdog.formats.monitors._words import Meaning
from pvdog.formats.monitors._zones import DAY_S

# Energy per row falls in about half of its changes, a counter only by a glitch.
_MOST_FALLS = 0.1
_LEAST_RISES = 12  # without a word in the title; months rise at most about six times running
_LEAST_RISING_HOURS = 9  # energy per row rises only until noon
_COUNTER_TO_STEP = 50  # no row's energy is so steady that it changes by 2% and only upwards
_LOW_VOLTAGE_KW = 50  # Japan's limit, and far above any house
_SMALLEST_KW = 0.5
_TINY_KW = 0.05  # the largest low-voltage plant, if its kWh are taken for Wh
_LARGE_PLANT_KW = 500  # the smallest house, if its Wh are taken for kWh
_WH_TO_CAPACITY = 200  # Wh for kWh gives about 1,000; a lifetime total for a month's, under 200
_DAY_PEAK_TO_MEAN = 6  # a kW makes about 4 kWh in 24 hours


def kind_of(said: Meaning, values: NDArray[np.float64], stamps: Stamps) -> Kind:
    """Titles mislead (積算 is also used of an hour's energy), so the values have the last word."""
    if said.power:
        return Kind.POWER
    order = np.argsort(stamps.utc_s, kind="stable")
    order = order[values[order] > 0]  # a zero is the night, a reset or a drop-out
    level, local_s = values[order], stamps.local_s[order]
    steps, fine = np.diff(level), is_fine(stamps)
    restarts = (level[1:] < level[:-1] / 2) | (np.diff(local_s // DAY_S) > 0)
    resets = (steps < 0) & restarts & fine
    rises, falls = steps > 0, (steps < 0) & ~resets
    within_day = np.diff(local_s // DAY_S) == 0
    if falls.sum() > _MOST_FALLS * (rises.sum() + falls.sum()) or not len(level):
        return Kind.ENERGY
    if said.today and not fine:
        return Kind.ENERGY
    days = len(np.unique(local_s // DAY_S))
    # Hourly energy also halves towards evening, but several times a day.
    if not (said.running or said.today) and (resets & within_day).sum() > 1.5 * days:
        return Kind.ENERGY
    high = (
        len(steps) > 0 and rises.any() and level.min() > _COUNTER_TO_STEP * np.median(steps[rises])
    )
    hours = len(np.unique(local_s[1:][rises] % DAY_S // 3600))
    long_rise = hours >= _LEAST_RISING_HOURS if fine else rises.sum() >= _LEAST_RISES
    unbroken = not (steps < 0).any() and rises.sum() >= _LEAST_RISES / (4 if said.total else 2)
    # A lifetime total in whole kWh hardly moves in a day, and is never zero.
    barely_moves = fine and said.total and len(steps) > 1 and not (steps < 0).any()
    steady = (high and unbroken) or (barely_moves and level[0] > _COUNTER_TO_STEP * steps.max())
    if not (said.running or said.today or long_rise or steady):
        return Kind.ENERGY
    daily = fine and (said.today or resets.sum() >= max(1, (days - 1) / 2))
    return Kind.DAY_COUNTER if daily else Kind.COUNTER


def settle_unit(
    name: str,
    stated: str | None,
    kind: Kind,
    values: NDArray[np.float64],
    periods: Periods,
    capacity_kw: float | None,
    *,
    household: bool,
) -> tuple[str, list[Note]]:
    """The unit, checked against the size of the system; what is assumed is noted.

    Without a capacity, only a `household` layout is known not to be a large plant's.
    """
    small, large = ("W", "kW") if kind is Kind.POWER else ("Wh", "kWh")
    size = _size(kind, values, periods)
    too_large = capacity_kw is not None and size > _WH_TO_CAPACITY * capacity_kw
    too_large |= capacity_kw is None and household and size > _LARGE_PLANT_KW
    if stated == large and too_large:
        return small, [
            Note(
                "The file says %(stated)s, but the values are far too large for this system. "
                "They were read as %(unit)s.",
                stated=stated,
                unit=small,
            )
        ]
    if stated == large and capacity_kw is None and size > _LARGE_PLANT_KW:
        return stated, [
            Note(
                "In %(stated)s, as the file says, this is a plant of about %(kw)s kW. "
                "If it is a house, choose the unit %(unit)s.",
                stated=stated,
                kw=f"{size:,.0f}",
                unit=small,
            )
        ]
    if stated == "Wh" and 0 < size / 1000 < _TINY_KW and _is_coarse(periods):
        return stated, [
            Note(
                "In %(stated)s, as the file says, this is very little. Check the unit.",
                stated=stated,
            )
        ]
    if stated:
        return stated, []
    known = values[~np.isnan(values)]
    if capacity_kw is not None:
        unit = small if size > capacity_kw * 1000**0.5 else large  # whichever is nearer
    elif size <= _LOW_VOLTAGE_KW:
        unit = large
    elif _SMALLEST_KW <= size / 1000 <= _LOW_VOLTAGE_KW and (
        kind is Kind.POWER or (known == known.round()).all()
    ):
        unit = small
    else:
        question = InputError(
            name,
            "The file gives no unit, and the values could be %(small)s or %(large)s. "
            "Choose the unit.",
            small=small,
            large=large,
        )
        raise NeedsChoice(question, "unit", (small, large))
    return unit, [
        Note(
            "The file gives no unit. From the size of the values, %(unit)s was assumed.", unit=unit
        )
    ]


def _is_coarse(periods: Periods) -> bool:
    return bool(np.median(periods.end_s - periods.start_s) > DAY_S / 2)


def is_negated(kind: Kind, values: NDArray[np.float64], periods: Periods) -> bool:
    """Some meters count generation as negative use. An idle inverter draws far less."""
    return not (values > 0).any() and _size(kind, -values, periods) >= _SMALLEST_KW


def _size(kind: Kind, values: NDArray[np.float64], periods: Periods) -> float:
    """Roughly the capacity that would give these values, if they are kW or kWh."""
    hours = (periods.end_s - periods.start_s) / 3600
    if kind in (Kind.COUNTER, Kind.DAY_COUNTER):
        # Hour by hour, since a counter's coarse steps look like bursts from minute to minute.
        hourly = pd.Series(values).groupby(periods.end_s // 3600).max().dropna()
        values, hours = np.diff(hourly.to_numpy()), np.diff(hourly.index.to_numpy()).astype(float)
    used = values > 0
    if not used.any():
        return 0.0
    power = values[used] if kind is Kind.POWER else values[used] / np.maximum(hours[used], 1 / 3600)
    if np.median(hours[used]) > 12:
        return float(np.quantile(power, 0.5, method="lower")) * _DAY_PEAK_TO_MEAN
    return float(np.quantile(power, 0.9, method="lower"))
