"""The time of each row, from whichever columns tell it."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pvdog.formats.cells import AmbiguousDateError, clean, parse_month, parse_stamp
from pvdog.formats.errors import InputError
from pvdog.formats.monitors._model import Choices, NeedsChoice
from pvdog.formats.monitors._sheet import Sheet
from pvdog.formats.tables import Table

DAY_S = 86_400
_APRIL = 4
_EPOCH = datetime.fromisoformat("1970-01-01")
_CLOCK = re.compile(r"(?:午前|午後)? ?(?<![\d+])\d\d?(?::\d\d|時)")
_COMPACT = re.compile(r"((?:19|20)\d{6})T?(\d\d)(\d\d)?(\d\d)?(Z|[+-]\d{4})?")
_NAMED_DATE = re.compile(
    r"(?<!\d)(20\d\d|令和\d\d?)(?:[-_/.年] ?(\d\d?)(?:[-_/.月] ?(\d\d?))?|(\d\d)(\d\d)?)?(?!\d)"
)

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
    """Each distinct day and time of day is parsed once, so long files are read in bulk."""

    def __init__(
        self, sheet: Sheet, timezone: str, choices: Choices, usual_order: bool | None
    ) -> None:
        self.sheet, self.timezone, self.usual_order = sheet, timezone, usual_order
        self.day_first, day = choices.day_first, choices.date
        named = sheet.above, _file_name(sheet.body.name)
        self.known = [day.year, day.month, day.day] if day else max(map(_date_in, named), key=len)
        self.completed = False
        self.fiscal = any(re.search(r"\d ?年度|\bFY ?20", text) for text in named)

    def read(self, columns: dict[int, str]) -> Stamps:
        body = self.sheet.body
        days, clocks = _days_and_clocks(self.sheet, columns)
        day_codes, day_texts = _distinct(days)
        clock_codes, clock_texts = _distinct(clocks)
        timed = any(clock_texts)
        monthly = "month" in columns.values() and "day" not in columns.values() and not timed
        first_rows = np.unique(day_codes, return_index=True)[1]
        shown = Table(body.name, [[]] * len(day_texts), [body.row_numbers[at] for at in first_rows])
        parsed, day_first = self._days(shown, day_texts, monthly=monthly, timed=timed)
        _require_one_grain(shown, day_texts, parsed)
        day_s = np.array([(day - _EPOCH).total_seconds() for day, _ in parsed], dtype=np.int64)
        clock_s, offset_s = _clocks(body, clock_texts, clock_codes)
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
        """Months under one year's title run on into the next, as a business year's do."""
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
    """A month among days would be taken for its first day."""
    longer = [at for at, (_, grain) in enumerate(parsed) if grain != "day"]
    if longer and any(1 < day.day < 28 for day, _ in parsed):
        raise shown.fault(
            "“%(value)s” is a month or a year among days. Put it in a file of its own.",
            row=shown.row_numbers[longer[0]],
            value=texts[longer[0]],
        )


def to_utc(local_s: NDArray[np.int64], timezone: str) -> NDArray[np.int64]:
    clock = pd.DatetimeIndex(local_s.astype("datetime64[s]"))
    # When clocks go back, the first of two equal stamps is still summer time.
    aware = clock.tz_localize(timezone, ambiguous=~clock.duplicated(), nonexistent="shift_forward")
    return aware.tz_convert(None).to_numpy("datetime64[s]").astype(np.int64)


def to_local(utc_s: NDArray[np.int64], timezone: str) -> NDArray[np.int64]:
    aware = pd.DatetimeIndex(utc_s.astype("datetime64[s]"), tz="UTC").tz_convert(timezone)
    return aware.tz_localize(None).to_numpy("datetime64[s]").astype(np.int64)


def _distinct(cells: Sequence[str]) -> tuple[NDArray[np.intp], list[str]]:
    codes, texts = pd.factorize(np.asarray(cells, dtype=object))
    return codes, list(texts)


def _file_name(path: str) -> str:
    return clean(re.split(r"[/\\]", path)[-1])


def _date_in(text: str) -> list[int]:
    """The year, month and day that a text names, as far as it does and its dates agree."""
    found = []
    for match in _NAMED_DATE.finditer(
        re.sub(r"(?i).*(出力日|作成日|export|print|creat).*", "", text)
    ):
        parts = [part for part in match.groups() if part]
        with suppress(ValueError):
            day = parse_stamp("/".join([*parts, "1", "1"][:3]))
            found.append([day.year, day.month, day.day][: len(parts)])
    agreed = []
    for values in zip(*found, strict=False):
        if len(set(values)) > 1:
            break
        agreed.append(values[0])
    return agreed


def _year_comes_first(texts: list[str], titles: list[str]) -> bool:
    """For 25/06/21: the year is the end that changes less, and in Japanese files the first."""
    found = [re.fullmatch(r"(\d\d)[/-](?:0?\d|1[012])[/-](\d\d?)", text) for text in texts]
    ends = [match.groups() for match in found if match]
    if len(ends) < len(texts):
        return False
    firsts, lasts = (len(set(end)) for end in zip(*ends, strict=True))
    return firsts < lasts if firsts != lasts else bool(re.search("[日月時]", "".join(titles)))


def _split(cell: str) -> tuple[str, str]:
    """A cell's day and its time of day, either of which may be empty."""
    if clock := _CLOCK.search(cell):
        return cell[: clock.start()].rstrip("T ,_-").lstrip("'"), cell[clock.start() :].strip()
    if compact := _COMPACT.fullmatch(cell):
        day, hour, minute, second, zone = compact.groups()
        return day, f"{hour}:{minute or '00'}:{second or '00'}{zone or ''}"
    if re.fullmatch(r"1\d{9}(\d{3}|\.\d+)?", cell):  # Unix time
        return _split(f"{_EPOCH + timedelta(seconds=int(cell[:10]))}Z")
    if serial := re.fullmatch(r"([2-6]\d{4}|0)(\.\d+)", cell):  # Excel's
        minutes = round(float(serial[2]) * 24 * 60)
        return serial[1].lstrip("0"), "{}:{:02}".format(*divmod(minutes, 60))
    return cell.lstrip("'"), ""


def _days_and_clocks(sheet: Sheet, columns: dict[int, str]) -> tuple[list[str], list[str]]:
    cells = {role: sheet.body.column(at) for at, role in reversed(columns.items())}
    blank = [""] * len(sheet.body.rows)
    days, clocks = _calendar(cells), blank
    if "slot" in cells and all(cell.isdecimal() and len(cell) < 3 for cell in cells["slot"]):
        clocks = ["{}:{:02}".format(*divmod(30 * (int(cell) - 1), 60)) for cell in cells["slot"]]
    for at, role in columns.items():
        if role not in ("stamp", "start", "end", "hour"):
            continue
        own = sheet.body.column(at)
        if (days or role == "hour") and all(re.fullmatch(r"\d\d?|", cell) for cell in set(own)):
            minutes = cells.get("minute", blank)
            own = [
                hour and f"{hour}:{minute:0>2}" for hour, minute in zip(own, minutes, strict=True)
            ]
        elif days and all(re.fullmatch(r"\d{1,4}|", cell) for cell in set(own)):  # 930 is 09:30
            own = [cell and f"{cell[:-2] or 0}:{cell[-2:]:0>2}" for cell in own]
        own_days, own_clocks = map(list, zip(*map(_split, own), strict=True))
        if any(own_clocks) and not any(clocks):
            clocks = own_clocks
        if any(own_days) and not days:
            days = _filled_down(own_days) if not any(own_clocks) and len(columns) > 1 else own_days
    if days and "" in days:
        raise sheet.body.fault("The date is missing.", row=sheet.body.row_numbers[days.index("")])
    return days or blank, clocks


def _calendar(cells: dict[str, list[str]]) -> list[str]:
    """Dates from columns of year, month and day. None are given if another column has them all."""
    parts = [
        _filled_down(cells[role]) for role in ("fiscal", "year", "month", "day") if role in cells
    ]
    parts = [
        part
        for part in parts
        if re.search(r"\d", part[0]) or part is not parts[-1] or "day" not in cells
    ]
    whole = any(
        re.search(r"\d[/.年-].*\d[/.月-]\d|\d{5}", cell) for cell in cells.get("stamp", [])[:1]
    )
    if not parts or whole:
        return []
    if "day" not in cells and re.fullmatch(r"\d\d?[/月]\d\d?日?", cells.get("stamp", [""])[0]):
        return [f"{y.rstrip('年')}/{d}" for y, d in zip(parts[0], cells["stamp"], strict=True)]
    rows = list(zip(*parts, strict=True))
    joined = {
        row: _join(row, fiscal="fiscal" in cells, month="month" in cells) for row in set(rows)
    }
    return [joined[row] for row in rows]


def _join(parts: tuple[str, ...], *, fiscal: bool, month: bool) -> str:
    if len(parts[-1]) > len("12月") and not parts[-1].isalpha() and "(" not in parts[-1]:
        return parts[-1]  # it is a whole date by itself
    if len(parts) == 2 and parts[1].isascii() and parts[1].isalpha():
        return f"{parts[1]} {parts[0]}"
    bare = [re.sub(r"(年度?|月|日)?(\(.*)?$", "", part) for part in parts]
    if fiscal and len(bare) > 1 and bare[0].isdigit() and bare[1].lstrip("0") in ("1", "2", "3"):
        bare[0] = str(int(bare[0]) + 1)  # Japan's business year runs from April
    return "/".join(bare) + ("月" if month and len(bare) == 1 and bare[0].isdigit() else "")


def _filled_down(cells: list[str]) -> list[str]:
    """Spreadsheets often name a day or a year in its first row only."""
    if "" not in cells:
        return cells
    last = ""
    return [last := cell or last for cell in cells]


def _day(text: str, day_first: bool | None, monthly: bool) -> tuple[datetime, Grain]:
    if re.fullmatch(r"(19|20)\d\d年?", text):
        return parse_stamp(f"{text[:4]}-01-01"), "year"
    if short := re.fullmatch(r"(\d\d?([./-])\d\d?\2)(\d\d)", text):
        text = f"{short[1]}20{short[3]}"
    try:
        if not monthly:
            return parse_stamp(text, day_first=day_first), "day"
    except AmbiguousDateError:
        raise
    except ValueError:
        pass
    return datetime.combine(parse_month(text, day_first=day_first), datetime.min.time()), "month"


def _clocks(
    body: Table, texts: list[str], codes: NDArray[np.intp]
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Each row's seconds since midnight, and its offset from UTC (NaN if none is stated)."""
    seconds, offsets = np.zeros(len(texts), dtype=np.int64), np.full(len(texts), np.nan)
    for code, text in enumerate(texts):
        clock = re.sub(r" ?([~〜].*| - .*|台)$", "", text)  # a span counts from its start
        if (span := re.fullmatch(r"(\d\d?:\d\d)-(\d\d?):\d\d", clock)) and _is_span(texts):
            clock = span[1]
        clock = re.sub(r" ?[A-Z]{3,4}(?=[+-]\d)| DST$", "", clock)
        try:
            stamp = parse_stamp(f"1970-01-01 {clock}")
        except ValueError:
            raise body.fault(
                "“%(value)s” cannot be read as a time of day. Write it like 09:00.",
                row=body.row_numbers[int(np.argmax(codes == code))],
                value=text[:40],
            ) from None
        seconds[code] = (stamp.replace(tzinfo=None) - _EPOCH).total_seconds()
        if (offset := stamp.utcoffset()) is not None:
            offsets[code] = offset.total_seconds()
    return seconds[codes], offsets[codes]


def _is_span(clocks: list[str]) -> bool:
    """In 09:00-10:00 the second half changes from row to row; in 09:00-05:00, an offset, not."""
    return len({clock[-5:] for clock in clocks[:3]}) == len(clocks[:3]) > 1
