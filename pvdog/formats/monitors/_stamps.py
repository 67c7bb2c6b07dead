"""The time of each row, once its date is whole and the order of day and month is settled."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pvdog.formats.cells import AmbiguousDateError, parse_month, parse_stamp
from pvdog.formats.errors import InputError
from pvdog.formats.monitors._model import Choices, NeedsChoice
from pvdog.formats.monitors._named_dates import date_in, file_name
from pvdog.formats.monitors._sheet import Sheet
from pvdog.formats.monitors._time_cells import EPOCH, days_and_clocks, read_clocks
from pvdog.formats.monitors._zones import DAY_S, to_local, to_utc
from pvdog.formats.tables import Table

_APRIL = 4
_DATE_FORMAT = re.compile(r"\b((?P<day>dd?\Wmm?)|mm?\Wdd?)\Wyy", re.I)

Grain = Literal["time", "day", "month", "year"]


@dataclass(frozen=True)
class Stamps:
    """Seconds since 1970, in UTC and on the local clock."""

    utc_s: NDArray[np.int64]
    local_s: NDArray[np.int64]
    grain: Grain  # how finely the cells are written
    day_first: bool | None  # None if the order is not in question
    date: date | None  # the date that completed the cells
    has_24: bool


class StampReader:
    """Reads stamps in bulk, parsing each distinct day and time of day once."""

    def __init__(
        self, sheet: Sheet, timezone: str, choices: Choices, usual_order: bool | None
    ) -> None:
        self.sheet, self.timezone = sheet, timezone
        stated = _DATE_FORMAT.search(" ".join(sheet.titles[at] for at in sheet.roles()))
        self.usual_order = bool(stated["day"]) if stated else usual_order
        self.day_first, day = choices.day_first, choices.date
        named = sheet.above, file_name(sheet.body.name)
        self.known = [day.year, day.month, day.day] if day else max(map(date_in, named), key=len)
        self.completed = False
        self.fiscal = any(re.search(r"\d ?年度|\bFY ?20", text) for text in named)

    def read(self, columns: dict[int, str]) -> Stamps:
        body = self.sheet.body
        days, clocks = days_and_clocks(self.sheet, columns)
        day_codes, day_texts = _distinct(days)
        clock_codes, clock_texts = _distinct(clocks)
        timed = any(clock_texts)
        monthly = "month" in columns.values() and "day" not in columns.values() and not timed
        first_rows = np.unique(day_codes, return_index=True)[1]
        shown = Table(body.name, [[]] * len(day_texts), [body.row_numbers[at] for at in first_rows])
        parsed, day_first = self._days(shown, day_texts, monthly=monthly, timed=timed)
        _require_one_grain(shown, day_texts, parsed)
        if len(clock_texts) > 1 and all(grain != "day" for _, grain in parsed):
            raise body.fault("The date is missing.", row=body.row_numbers[0])
        day_s = np.array([(day - EPOCH).total_seconds() for day, _ in parsed], dtype=np.int64)
        clock_s, offset_s = read_clocks(body, clock_texts, clock_codes)
        local_s = day_s[day_codes] + clock_s
        if day_texts == [""] and len(local_s) > 2 and clock_s[-1] == 0 < clock_s[0] < clock_s[-2]:
            local_s[-1] += DAY_S  # one day's file that ends at midnight
        in_utc = any(
            re.search(r"\b(utc|gmt)\b(?! ?[+-])", self.sheet.titles[at].replace("_", " "), re.I)
            for at in columns
        )
        utc_s = to_utc(local_s, "UTC" if in_utc else self.timezone)
        utc_s = np.where(np.isnan(offset_s), utc_s, local_s - np.nan_to_num(offset_s).astype(int))
        grain: Grain = "time" if timed else min((grain for _, grain in parsed), key=len)
        day = date(*[*self.known, 1, 1][:3]) if self.completed else None
        if day and self.fiscal and len(self.known) == 1:
            day = day.replace(month=_APRIL)
        if timed:
            local_s = to_local(utc_s, self.timezone)
        return Stamps(utc_s, local_s, grain, day_first, day, bool((clock_s == DAY_S).any()))

    def _days(
        self, shown: Table, texts: list[str], *, monthly: bool, timed: bool
    ) -> tuple[list[tuple[datetime, Grain]], bool | None]:
        if monthly and all(re.fullmatch(r"(1[3-9]|[2-4]\d)[/.年-]\d\d?月?", t) for t in texts):
            texts = [f"20{text}" for text in texts]
        texts = [
            self._complete(text, row)
            for text, row in zip(self._with_years(texts), shown.row_numbers, strict=True)
        ]
        if any(re.fullmatch(r"\d\d?\.(1[3-9]|[23]\d)\.\d{4}", text) for text in texts):
            texts = [text.replace(".", "/") for text in texts]  # dots, yet the month is first
        unsaid = self.day_first is None and self.usual_order is None
        if unsaid and _year_comes_first(texts, self.sheet.titles):
            texts = [f"20{text}" for text in texts]
        in_question = [text for text in texts if re.match(r"\d\d?[/-]\d\d?[/-]\d\d", text)]

        def parsed(order: bool | None) -> list[tuple[datetime, Grain]]:
            return shown.dates(texts, lambda text, day_first: _day(text, order, monthly))

        if not in_question:
            return parsed(None), None
        if self.day_first is not None:
            return parsed(self.day_first), self.day_first
        readings, faults = {}, []
        for order in (True, False):
            try:
                readings[order] = parsed(order)
            except InputError as fault:
                faults.append(fault)
        if not readings:
            raise max(faults, key=lambda fault: fault.row or 0)  # the order that got further
        if len(readings) == 1 or readings[True] == readings[False]:
            order = next(iter(readings))
            return readings[order], order
        # Nobody logs the hours of only the first day of each month.
        unbroken = [
            order
            for order, days in readings.items()
            if timed and len(days) > 1 and (max(days)[0] - min(days)[0]).days < len(days)
        ]
        if len(unbroken) == 1:
            return readings[unbroken[0]], unbroken[0]
        if self.usual_order is not None:
            return readings[self.usual_order], self.usual_order
        question = shown.fault(
            "“%(value)s” could be day/month or month/day. Say which comes first.",
            row=shown.row_numbers[texts.index(in_question[0])],
            value=in_question[0],
        )
        raise NeedsChoice(question, "day_first", (True, False))

    def _with_years(self, texts: list[str]) -> list[str]:
        """Add the title's year to each month, running on into the next as a business year does."""
        found = [re.fullmatch(r"(\d\d?)(月(\d\d?日)?|[/-]\d\d?)( ?\(.{1,3}\))?", t) for t in texts]
        months = np.array([int(match[1]) for match in found if match])
        if not self.known or len(months) < len(texts):
            return texts
        if self.fiscal:
            years = self.known[0] - ([*self.known, _APRIL][1] < _APRIL) + (months < _APRIL)
        else:
            steps = np.diff(months)
            forwards = 2 * (steps[steps != 0] % 12 < 6).sum() >= np.count_nonzero(steps)
            turns = np.cumsum([0, *(steps < -6 if forwards else -1 * (steps == 11))])
            years = self.known[0] + turns - turns.min()
        self.completed = True
        return [
            "/".join([str(year), *re.findall(r"\d+", text)])
            for year, text in zip(years, texts, strict=True)
        ]

    def _complete(self, text: str, row: int) -> str:
        """Add what a cell leaves to the title or the file's name: year, month or the whole date."""
        text = re.sub(r" ?\(.{1,3}\)$", "", text)  # the day of the week
        if not text:
            needed = 3
        elif re.fullmatch(r"\d\d?日?", text):
            needed = 2
        elif re.fullmatch(r"\d\d?(月(\d\d?日)?|[/-]\d\d?)", text):
            needed = 1
        else:
            return text
        if len(self.known) < needed:
            question = self.sheet.body.fault(
                "Neither the rows nor the file's name give the whole date. Give the date.", row=row
            )
            raise NeedsChoice(question, "date")
        self.completed = True
        return "/".join([*map(str, self.known[:needed]), *re.findall(r"\d+", text)])


def _require_one_grain(
    shown: Table, texts: list[str], parsed: list[tuple[datetime, Grain]]
) -> None:
    """Refuse a month among days, which would be taken for its first day."""
    longer = [at for at, (_, grain) in enumerate(parsed) if grain != "day"]
    if longer and any(1 < day.day < 28 for day, _ in parsed):
        raise shown.fault(
            "“%(value)s” is a month or a year among days. Put it in a file of its own.",
            row=shown.row_numbers[longer[0]],
            value=texts[longer[0]],
        )


def _distinct(cells: Sequence[str]) -> tuple[NDArray[np.intp], list[str]]:
    codes, texts = pd.factorize(np.asarray(cells, dtype=object))
    return codes, list(texts)


def _year_comes_first(texts: list[str], titles: list[str]) -> bool:
    """Whether 25/06/21 begins with the year: the end that changes less, or first in Japan."""
    found = [re.fullmatch(r"(\d\d)[/-](?:0?\d|1[012])[/-](\d\d?)", text) for text in texts]
    ends = [match.groups() for match in found if match]
    if len(ends) < len(texts):
        return False
    firsts, lasts = (len(set(end)) for end in zip(*ends, strict=True))
    return firsts < lasts if firsts != lasts else bool(re.search("[日月時]", "".join(titles)))


def _day(text: str, day_first: bool | None, monthly: bool) -> tuple[datetime, Grain]:
    if re.fullmatch(r"(19|20)\d\d年?", text):
        return parse_stamp(f"{text[:4]}-01-01"), "year"
    if short := re.fullmatch(r"(\d\d?([./-])\d\d?\2)(\d\d)", text):
        text = f"{short[1]}20{short[3]}"
    try:
        day = None if monthly else parse_stamp(text, day_first=day_first)
    except AmbiguousDateError:
        raise
    except ValueError:
        day = None
    if day and day.tzinfo:
        raise ValueError("an offset after a broken clock, such as 13:0+09:00")
    if day:
        return day, "day"
    return datetime.combine(parse_month(text, day_first=day_first), datetime.min.time()), "month"
