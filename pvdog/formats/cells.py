"""Numbers, days and months as people and spreadsheets write them.

Every parser raises ValueError for text that it cannot read with certainty.
"""

import calendar
import math
import re
import unicodedata
from datetime import date, datetime, time, timedelta, timezone

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))
_DASHES = dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2015\u2212"), "-")

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([, '])\d{3}(\1\d{3})*(\.\d*)?", re.ASCII)
_KWH = re.compile(r"(?<!\s)\s*(kw ?h|キロワット時|キロワットアワー)$", re.IGNORECASE)

_YEAR_BEFORE_ERA = {"令": 2018, "R": 2018, "平": 1988, "H": 1988, "昭": 1925, "S": 1925}
_ERA = re.compile(r"^(令和?|平成?|昭和?|[RHS])\.? ?(元|\d{1,2})(?=\s*[年./-])", re.IGNORECASE)
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_WEEKDAY = re.compile(
    r"\([月火水木金土日]\)|[月火水木金土日]曜日?|\(?\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b\)?,?",
    re.IGNORECASE,
)
_CLOCK = re.compile(
    r"(?:[T\s]+|(?<=日))(?P<before>午前|午後)?\s*(?P<hour>\d{1,2})"
    r"(?:[:時](?P<minute>\d\d?)(?:[:分](?P<second>\d\d?(?:\.\d+)?)秒?|分)?|時)"
    r"\s*(?P<after>[AP]M)?\s*(?P<zone>Z|UTC|GMT|JST|[+-]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"^(\d{8})T?(\d\d)(\d\d)(\d\d)?(?=Z|[+-]|$)")
_NAMED_OFFSET_H = {"Z": 0, "UTC": 0, "GMT": 0, "JST": 9}

_LONGEST_STAMP = 200  # the search for a clock takes the square of a run of spaces
_EXCEL_DAY_ZERO = date(1899, 12, 30)
_EXCEL_SERIAL = re.compile(r"[2-6]\d{4}(\.\d+)?")  # 1954 to 2091
# JMA's records begin in 1872; anything outside these years is a slip of the finger.
_YEARS = range(1870, 2200)


class AmbiguousDateError(ValueError):
    """A date such as 01/02/2025, which reads both as day/month and as month/day."""


def clean(text: str) -> str:
    """The text without padding, invisible marks or full-width forms."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_INVISIBLE | _DASHES)
    return text.strip()


def parse_number(text: str, *, unit: bool = True) -> float:
    """A finite number, perhaps with thousands commas and (if `unit`) a trailing kWh."""
    digits = _KWH.sub("", clean(text)) if unit else clean(text)
    if grouped := _GROUPED.fullmatch(digits):
        digits = digits.replace(grouped[1], "")
    if not _NUMBER.fullmatch(digits) or not math.isfinite(value := float(digits)):
        raise ValueError(f"not a number: {text!r}")
    return value + 0.0  # never -0.0


def parse_date(text: str, *, day_first: bool | None = None) -> date:
    """A day. `day_first` settles 01/02/2025; without it that raises AmbiguousDateError."""
    return parse_stamp(text, day_first=day_first).date()


def parse_month(text: str, *, day_first: bool | None = None) -> date:
    """The first day of a month, which a spreadsheet may have turned into its first or last day."""
    cell = _western_year(clean(text))
    if match := re.fullmatch(r"(\d{4})(?: ?[年./-] ?|(?=\d\d$))(\d\d?) ?(?:月[分度]?)?", cell):
        return _day(int(match[1]), int(match[2]), 1)
    if match := re.fullmatch(r"(\d\d?)[./-](\d{4})", cell):
        return _day(int(match[2]), int(match[1]), 1)
    if match := re.fullmatch(r"([A-Za-z]+)[ ,./-]+(\d\d|\d{4})", cell):
        return _day(_full_year(match[2]), _month_number(match[1]), 1)
    day = parse_date(text, day_first=day_first)
    if day.day != 1 and day != month_end(day):
        raise ValueError(f"a day, not a month: {text!r}")
    return day.replace(day=1)


def month_end(day: date) -> date:
    """The last day of the month that holds `day`."""
    return day.replace(day=calendar.monthrange(day.year, day.month)[1])


def parse_stamp(text: str, *, day_first: bool | None = None) -> datetime:
    """A day with an optional time; aware only if the text has an offset. 24:00 ends its day."""
    if len(cell := clean(text)) > _LONGEST_STAMP:
        raise ValueError("too long for a date")
    cell = _western_year(_WEEKDAY.sub(" ", cell).strip())
    if _EXCEL_SERIAL.fullmatch(cell):
        minutes = round(float(cell) * 24 * 60)  # serials carry rounding noise
        return datetime.combine(_EXCEL_DAY_ZERO, time()) + timedelta(minutes=minutes)
    cell = _COMPACT.sub(lambda m: f"{m[1]} {m[2]}:{m[3]}:{m[4] or '00'}", cell)
    clock = _CLOCK.search(cell)
    day = _parse_day(cell[: clock.start()].rstrip(" ,") if clock else cell, day_first)
    if clock is None:
        return datetime.combine(day, time())
    return datetime.combine(day, time(), _zone(clock["zone"])) + _since_midnight(clock)


def _parse_day(cell: str, day_first: bool | None) -> date:
    match = re.fullmatch(r"(\d{4}) ?[年./-] ?(\d\d?) ?[月./-] ?(\d\d?) ?日?", cell)
    if match := match or re.fullmatch(r"(\d{4})(\d\d)(\d\d)", cell):
        return _day(int(match[1]), int(match[2]), int(match[3]))
    if match := re.fullmatch(r"(\d\d?)[ -]([A-Za-z]+)[ ,.-]+(\d\d|\d{4})", cell):
        return _day(_full_year(match[3]), _month_number(match[2]), int(match[1]))
    if match := re.fullmatch(r"([A-Za-z]+)\.? (\d\d?),? (\d{4})", cell):
        return _day(int(match[3]), _month_number(match[1]), int(match[2]))
    if not (match := re.fullmatch(r"(\d\d?)([./-])(\d\d?)\2(\d{4})", cell)):
        raise ValueError(f"not a date: {cell!r}")
    first, second, year = int(match[1]), int(match[3]), int(match[4])
    if match[2] == ".":  # those who write dots put the day first
        day_first = True
    elif day_first is None:
        if first != second and max(first, second) <= 12:
            raise AmbiguousDateError(f"day and month could be either way round: {cell!r}")
        day_first = first > 12
    return _day(year, second, first) if day_first else _day(year, first, second)


def _day(year: int, month: int, day: int) -> date:
    if year not in _YEARS:
        raise ValueError(f"unlikely year: {year}")
    return date(year, month, day)


def _western_year(cell: str) -> str:
    return _ERA.sub(
        lambda m: str(_YEAR_BEFORE_ERA[m[1][0].upper()] + int(m[2].replace("元", "1"))), cell
    )


def _full_year(digits: str) -> int:
    """Two-digit years pivot at 1969, as in POSIX."""
    year = int(digits)
    return year if len(digits) == 4 else year + (2000 if year < 69 else 1900)


def _month_number(name: str) -> int:
    for number, full_name in enumerate(_MONTH_NAMES.split(), start=1):
        if len(name) >= 3 and full_name.startswith(name.lower()):
            return number
    raise ValueError(f"not a month: {name!r}")


def _since_midnight(clock: re.Match[str]) -> timedelta:
    hour, minute = int(clock["hour"]), int(clock["minute"] or 0)
    second = float(clock["second"] or 0)
    if (half := clock["before"] or clock["after"]) and hour <= 12:
        hour = hour % 12 + (12 if half.upper() in ("PM", "午後") else 0)
    elapsed = timedelta(hours=hour, minutes=minute, seconds=second)
    if minute > 59 or second >= 60 or elapsed > timedelta(days=1):
        raise ValueError(f"not a time of day: {clock[0]!r}")
    return elapsed


def _zone(text: str | None) -> timezone | None:
    if text is None:
        return None
    if text.upper() in _NAMED_OFFSET_H:
        return timezone(timedelta(hours=_NAMED_OFFSET_H[text.upper()]))
    offset = timedelta(hours=int(text[1:3]), minutes=int(text[3:].lstrip(":") or 0))
    return timezone(-offset if text[0] == "-" else offset)
