"""The unit of a column's numbers, and the questions that its kind and size leave open."""

import re

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from diagnostics.registers import is_code
from diagnostics.samples import Kind
from diagnostics.unit_change import in_one_unit
from pvdog.formats.errors import InputError
from pvdog.formats.monitors._columns import Column
from pvdog.formats.monitors._model import NeedsChoice, Note
from pvdog.formats.monitors._periods import Periods, is_fine, usual_step_s
from pvdog.formats.monitors._stamps import Stamps
from pvdog.formats.monitors._words import SCALES, words
from pvdog.formats.monitors._zones import DAY_S
from pvdog.formats.tables import Table

_AMOUNT = re.compile(r"量|energ|yield|ertrag")
_UNITS = ("Wh", "kWh", "W", "kW")
_LOW_VOLTAGE_KW = 50  # Japan's limit, and far above any house
_LARGEST_HOUSE_KW = 20.0  # our choice; a house seldom has over 10
_SMALLEST_KW = 0.5
_TINY_KW = 0.05  # the largest low-voltage plant, if its kWh are taken for Wh
_LARGE_PLANT_KW = 500  # the smallest house, if its Wh are taken for kWh
_WH_TO_CAPACITY = 200  # Wh for kWh gives about 1,000; a lifetime total for a month's, under 200
_DAY_PEAK_TO_MEAN = 6  # a kW makes about 4 kWh in 24 hours
_MOST_OF_CAPACITY = 1.1  # no roof spends a tenth of its time above this
_LEAP_TO_MEDIAN = 100  # our choice: such a rise of a counter is not output


def with_one_unit(
    body: Table,
    values: NDArray[np.float64],
    unit: str | None,
    stamps: Stamps,
    capacity_kw: float | None,
) -> tuple[NDArray[np.float64], list[Note]]:
    """The values, converted where they go on in another unit, and a note that names the row."""
    order, scale = np.argsort(stamps.utc_s, kind="stable"), SCALES[unit or "kWh"]
    converted, at = in_one_unit(stamps.utc_s[order], values[order] * scale, capacity_kw)
    if at is None:
        return values, []
    note = Note(
        "The unit changes at row %(number)s. The values were converted to one unit.",
        number=body.row_numbers[order[at]],
    )
    converted = converted[order.argsort()]
    # Rounding the others too would let later rows change earlier ones, and so a past forecast.
    return np.where(converted == values * scale, values, (converted / scale).round(9)), [note]


def settle_kind(
    name: str,
    column: Column,
    values: NDArray[np.float64],
    stamps: Stamps,
    capacity_kw: float | None,
) -> Kind:
    """The column's kind. Asks if another explains it as well, and would give another total."""
    if {column.kind, column.rival} == {Kind.DAY_COUNTER, Kind.COUNTER}:
        question = InputError(
            name,
            "“%(column)s” could be a running total of each day or since installation. "
            "Choose which.",
            column=column.title,
        )
        raise NeedsChoice(question, "kind", (Kind.DAY_COUNTER, Kind.COUNTER))
    if column.rival:
        question = InputError(
            name,
            "“%(column)s” could be a running total or the energy of each row. Choose which.",
            column=column.title,
        )
        raise NeedsChoice(question, "kind", (column.kind, column.rival))
    step_h = usual_step_s(stamps.utc_s) / 3600
    if column.kind not in (Kind.POWER, Kind.ENERGY) or step_h in (0, 1) or not is_fine(stamps):
        return column.kind
    says_amount = bool(_AMOUNT.search(words(column.title)))
    shown = values[(values > 0) & ~is_code(values)]
    if not len(shown) or (column.unit and not (says_amount and column.kind is Kind.POWER)):
        return column.kind

    # Power and energy have the same shape, so only a size that no roof has rules one out.
    usual = np.quantile(shown, 0.9, method="lower")
    units = (f"{column.unit}h", column.unit) if column.unit else _UNITS
    is_titled = not column.unit and (says_amount or column.said.power)
    most_kw = _LARGEST_HOUSE_KW if is_titled and says_amount else _LOW_VOLTAGE_KW
    most_kw = _MOST_OF_CAPACITY * capacity_kw if capacity_kw else most_kw
    sizes_kw = {unit: usual * SCALES[unit] / step_h ** unit.endswith("h") for unit in units}
    possible = {
        Kind.ENERGY if unit.endswith("h") else Kind.POWER
        for unit, size_kw in sizes_kw.items()
        if most_kw / 1000 < size_kw <= most_kw
    }
    # Monitors give power in W more often than energy in Wh, whatever they call it.
    may_be_watts = says_amount and len(possible) > 1 and sizes_kw.get("kWh", 0) > most_kw
    if is_titled and not may_be_watts and (column.kind in possible or not possible):
        return column.kind
    if len(possible) == 1 and not is_titled and (capacity_kw or column.kind in possible):
        return possible.pop()
    question = InputError(
        name,
        "“%(column)s” could be power or the energy of each row. Choose the unit: %(units)s.",
        column=column.title,
        units=", ".join(units),
    )
    raise NeedsChoice(question, "unit", units)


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
        may_be_power = kind is Kind.ENERGY and not _is_coarse(periods)
        units = _UNITS if may_be_power else (small, large)
        question = InputError(
            name,
            "The file gives no unit, and the values could be %(small)s or %(large)s. "
            "Choose the unit.",
            small=", ".join(units[:-1]),
            large=units[-1],
        )
        raise NeedsChoice(question, "unit", units)
    return unit, [
        Note(
            "The file gives no unit. From the size of the values, %(unit)s was assumed.", unit=unit
        )
    ]


def _is_coarse(periods: Periods) -> bool:
    return bool(np.median(periods.end_s - periods.start_s) > DAY_S / 2)


def is_negated(kind: Kind, values: NDArray[np.float64], periods: Periods) -> bool:
    """Whether generation is written as negative use. An idle inverter draws far less."""
    return not (values > 0).any() and _size(kind, -values, periods) >= _SMALLEST_KW


def _size(kind: Kind, values: NDArray[np.float64], periods: Periods) -> float:
    """Roughly the capacity that would give these values, if they are kW or kWh."""
    hours = (periods.end_s - periods.start_s) / 3600
    if ((values > 0) & ~(no_value := is_code(values))).any():
        values = np.where(no_value, np.nan, values)
    if kind in (Kind.COUNTER, Kind.DAY_COUNTER):
        # Hour by hour, since a counter's coarse steps look like bursts from minute to minute.
        hourly = pd.Series(values).groupby(periods.end_s // 3600).max().dropna()
        hourly = hourly[(hourly > 0) | (kind is Kind.DAY_COUNTER)]
        values, hours = np.diff(hourly.to_numpy()), np.diff(hourly.index.to_numpy()).astype(float)
        if (values > 0).any():
            usual = np.quantile(values[values > 0], 0.5, method="lower")
            values = np.where(values > _LEAP_TO_MEDIAN * usual, 0, values)
    used = values > 0
    if not used.any():
        return 0.0
    power = values[used] if kind is Kind.POWER else values[used] / np.maximum(hours[used], 1 / 3600)
    if np.median(hours[used]) > 12:
        return float(np.quantile(power, 0.5, method="lower")) * _DAY_PEAK_TO_MEAN
    return float(np.quantile(power, 0.9, method="lower"))
