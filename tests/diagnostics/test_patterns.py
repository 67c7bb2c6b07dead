from datetime import date
from types import SimpleNamespace

import pandas as pd
import pytest

from diagnostics.monthly import ALARM_BELOW, Pattern, classify_pattern

STATUS = {".": "normal", "w": "watch", "L": "low", "?": "unknown"}

# The paper's Table 3, November to April: its system 49, which it puts in the winter pattern.
TABLE_3 = {
    "2009-11": (1, 0.75, 0.25, 0.66, 0.98, 1.04),
    "2010-11": (1.09, 0.85, 0.11, 0.63, 0.8, 1.02),
    "2011-11": (0.98, 0.71, 0.26, 0.48, 0.7, 0.99),
}


def months(marks, first="2024-01"):
    return [
        SimpleNamespace(start=m.start_time.date(), end=m.end_time.date(), status=STATUS[mark])
        for m, mark in zip(pd.period_range(first, periods=len(marks), freq="M"), marks, strict=True)
    ]


def test_the_paper_s_snowy_system_is_low_in_winter():
    periods = [
        period
        for first, indices in TABLE_3.items()
        for period in months(["L" if index < ALARM_BELOW else "." for index in indices], first)
    ]
    assert classify_pattern(periods) is Pattern.WINTER_LOW


@pytest.mark.parametrize(
    ("marks_from_january", "pattern"),
    [
        ("", None),
        ("???", None),
        ("..w?........", Pattern.NORMAL),
        ("LLL.......LL", Pattern.WINTER_LOW),
        ("LLL.??????LL", Pattern.WINTER_LOW),
        ("LL?", Pattern.ALWAYS_LOW),
        ("LLLL.LLLL.", Pattern.ALWAYS_LOW),
        ("LLLL.LLL..", Pattern.SOMETIMES_LOW),
        ("L..L........", Pattern.SOMETIMES_LOW),
        (".........L..", Pattern.SOMETIMES_LOW),
    ],
)
def test_patterns(marks_from_january, pattern):
    assert classify_pattern(months(marks_from_january)) is pattern


def test_winter_is_mirrored_south_of_the_equator():
    assert classify_pattern(months("....LLLLL..."), latitude=-34) is Pattern.WINTER_LOW
    assert classify_pattern(months("L..........."), latitude=-34) is Pattern.SOMETIMES_LOW


def test_a_meter_period_belongs_to_the_month_of_its_middle():
    low = SimpleNamespace(start=date(2025, 3, 11), end=date(2025, 4, 10), status="low")
    assert classify_pattern([*months("."), low]) is Pattern.WINTER_LOW
