"""Japan's feed-in tariffs for solar power, by date, size and area.

The prices are from secondary sources, which docs/reference/tariffs.md lists. The last are those of
fiscal 2026, and stand in for later years.
"""

from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum
from itertools import pairwise

SCHEME_BEGAN_ON = date(2009, 11, 1)  # older systems joined it on this day
TAX_PERCENT = 10  # consumption tax since October 2019

_HOUSEHOLD_UNDER_KW = 10
_SMALL_UNDER_KW = 50
_FULL_FEED_IN_FROM = date(2012, 7, 1)  # from 10 kW: 20 years instead of 10, and tax on top
_LARGE_APART_FROM = date(2020, 4, 1)
_ROOFS_APART_FROM = date(2023, 10, 1)
_TWO_STEPS_FROM = date(2025, 10, 1)
_SECOND_STEP_YEN_KWH = 8.3
# Households that had to fit an inverter which the utility can curtail were paid more.
_CURTAILMENT_BONUS_YEN_KWH = 2
_CURTAILMENT_BONUS_FISCAL_YEARS = range(2015, 2020)


class Category(StrEnum):
    HOUSEHOLD = "household"  # under 10 kW
    BUSINESS = "business"  # from 10 kW, unless one of the next two has its own price
    LARGE = "large"  # from 50 kW
    ROOF = "roof"  # from 10 kW, on a roof


# Yen per kWh, from the first day of each year and month.
_PRICES: dict[Category, dict[tuple[int, int], float]] = {
    Category.HOUSEHOLD: {
        (2009, 11): 48, (2011, 4): 42, (2013, 4): 38, (2014, 4): 37, (2015, 4): 33, (2016, 4): 31,
        (2017, 4): 28, (2018, 4): 26, (2019, 4): 24, (2020, 4): 21, (2021, 4): 19, (2022, 4): 17,
        (2023, 4): 16, (2025, 4): 15, (2025, 10): 24,
    },
    Category.BUSINESS: {
        (2009, 11): 24, (2011, 4): 40, (2013, 4): 36, (2014, 4): 32, (2015, 4): 29, (2015, 7): 27,
        (2016, 4): 24, (2017, 4): 21, (2018, 4): 18, (2019, 4): 14, (2020, 4): 13, (2021, 4): 12,
        (2022, 4): 11, (2023, 4): 10, (2026, 4): 9.9,
    },
    Category.LARGE: {
        (2020, 4): 12, (2021, 4): 11, (2022, 4): 10, (2023, 4): 9.5, (2024, 4): 9.2,
        (2025, 4): 8.9, (2026, 4): 8.6,
    },
    Category.ROOF: {(2023, 10): 12, (2025, 4): 11.5, (2025, 10): 19},
}  # fmt: skip
_FIRST_STEP_YEARS = {Category.HOUSEHOLD: 4, Category.ROOF: 5}

# A rough outline of the Tokyo, Chubu and Kansai grid areas together, as latitude and longitude:
# west from the Ibaraki coast along their northern border, then south past Awaji and out to sea.
_CENTRAL_AREAS = [
    (36.86, 154.0), (36.86, 140.6), (36.82, 140.45), (36.94, 140.26), (37.08, 140.24),
    (37.15, 139.95), (36.92, 139.4), (37.05, 139.1), (36.76, 138.8), (36.8, 138.69),
    (37.03, 138.58), (36.85, 138.27), (36.83, 138.0), (36.92, 137.9), (36.76, 137.75),
    (36.39, 137.58), (36.45, 137.2), (36.3, 136.8), (36.07, 136.73), (35.86, 136.83),
    (35.77, 136.5), (35.69, 136.15), (35.55, 136.1), (35.55, 136.0), (36.0, 136.0),
    (35.9, 134.37), (35.6, 134.38), (35.3, 134.5), (35.24, 134.39), (35.0, 134.27),
    (34.7, 134.3), (34.24, 134.65), (34.0, 134.9), (20.0, 135.0), (20.0, 154.0), (36.86, 154.0),
]  # fmt: skip


@dataclass(frozen=True)
class TariffPlant:
    """What decides a system's tariff, besides its date."""

    kw: float  # the smaller of panels and inverter
    is_on_roof: bool
    latitude: float
    longitude: float


@dataclass(frozen=True)
class Rate:
    """A row of the table. Its prices include tax."""

    category: Category
    fiscal_year: int
    years: int
    prices: tuple[tuple[float, int], ...]  # yen per kWh, and the last year of the term it is paid
    is_tax_added: bool = False
    has_curtailment_bonus: bool = False


def look_up(plant: TariffPlant, day: date) -> Rate:
    """The rate of a plant that was certified on that day."""
    day = max(day, SCHEME_BEGAN_ON)
    category = _category(plant, day)
    fiscal_year = day.year if day.month >= 4 else day.year - 1
    by_month = _PRICES[category]
    yen_kwh = by_month[max(month for month in by_month if month <= (day.year, day.month))]
    is_full_feed_in = category != Category.HOUSEHOLD and day >= _FULL_FEED_IN_FROM
    years = 20 if is_full_feed_in else 10
    rate = Rate(category, fiscal_year, years, ((yen_kwh, years),))
    if category in _FIRST_STEP_YEARS and day >= _TWO_STEPS_FROM:
        steps = (yen_kwh, _FIRST_STEP_YEARS[category]), (_SECOND_STEP_YEN_KWH, years)
        rate = replace(rate, prices=steps)
    if is_full_feed_in:
        taxed = tuple((round(yen * (1 + TAX_PERCENT / 100), 2), n) for yen, n in rate.prices)
        return replace(rate, prices=taxed, is_tax_added=True)
    if fiscal_year in _CURTAILMENT_BONUS_FISCAL_YEARS and not _is_in_central_areas(plant):
        raised = ((yen_kwh + _CURTAILMENT_BONUS_YEN_KWH, years),)
        return replace(rate, prices=raised, has_curtailment_bonus=True)
    return rate


def _category(plant: TariffPlant, day: date) -> Category:
    kw = round(plant.kw, 6)  # faces that add up to 10 kW may fall short of it as floats
    if kw < _HOUSEHOLD_UNDER_KW:
        return Category.HOUSEHOLD
    if plant.is_on_roof and day >= _ROOFS_APART_FROM:
        return Category.ROOF
    if kw >= _SMALL_UNDER_KW and day >= _LARGE_APART_FROM:
        return Category.LARGE
    return Category.BUSINESS


def _is_in_central_areas(plant: TariffPlant) -> bool:
    """Whether the plant lies inside `_CENTRAL_AREAS`, by ray casting due west."""
    crossings = sum(
        lon_a + (lon_b - lon_a) * (plant.latitude - lat_a) / (lat_b - lat_a) < plant.longitude
        for (lat_a, lon_a), (lat_b, lon_b) in pairwise(_CENTRAL_AREAS)
        if (lat_a > plant.latitude) != (lat_b > plant.latitude)
    )
    return crossings % 2 == 1
