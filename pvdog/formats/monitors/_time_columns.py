"""Finding the columns that tell the time by their cells, where their titles do not say."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import timedelta
from itertools import combinations, pairwise

from pvdog.formats.cells import parse_stamp
from pvdog.formats.monitors._roles import MONTH_NAME, NOT_OF_THE_ROW, SUMMARY, role_of
from pvdog.formats.monitors._words import DEVICE, Rank, meaning, unit_in, words

# The parts of a time, each with its short titles and its values. Short titles count only in a
# table that has a year, since D may also be a roof.
_PARTS = {
    "year": (r"y|yy|yyyy|yr", range(1990, 2100)),
    "month": (r"m|mm|mo|mon|mth", range(1, 13)),
    "day": (r"d|dd|dy", range(1, 32)),
    "hour": (r"h|hh|hr", range(25)),
    "minute": (r"m|mm|mi|mn|min|mins|minutes", range(60)),
}
_DATE = re.compile(
    rf"'?((19|20)\d\d ?[/年-] ?\d|\d\d?([/.-])\d\d?\3\d\d|\d{{4}}\.\d\d?\.\d|\d\d?[/月]\d|"
    rf"(令和|平成|[RH])(\d\d?|元)[年./]\d|(\d\d?[ -])?{MONTH_NAME}[ .,-]+\d)",
    re.I,
)
_DATE_AS_NUMBER = re.compile(  # 20250601, Unix time, or Excel's serial number
    r"(19|20)\d\d(0\d|1[012])([0-3]\d(T?(\d\d){1,3}(Z|[+-]\d{4})?)?)?|1\d{9}(\d{3})?|4\d{4}(\.\d+)?"
)
_CLOCK = re.compile(r"(午前|午後)? ?\d\d?(:\d\d|時)")
_SAMPLED_ROWS = 200
_MOST_CELLS = 0.75  # the rest may be totals and remarks
_CLOCK_AS_NUMBER = re.compile(r"([01]?\d|2[0-4])\.?[0-5][05]")  # 9.30 or 0930
_HALF_HOURS = {str(slot) for slot in range(1, 49)}
_LATEST_FIRST_HOUR = 7  # of a day's output
_MOST_COMPARED = 6  # columns, in the search for a start and an end

_Cells = Sequence[str]


def with_time_titles(titles: Sequence[str], rows: Sequence[_Cells]) -> list[str]:
    """The titles, with a plain one such as `day` or `start` where the cells show that role."""
    columns = _sampled_columns(rows, len(titles))
    named = {at: role for at, title in enumerate(titles) if (role := role_of(title))}
    roles = named | _abbreviated(titles, named)
    roles |= _day_of_month(titles, columns, roles)
    free = [at for at, title in enumerate(titles) if at not in roles and _may_be_time(title)]
    bare = [at for at, role in roles.items() if role == "stamp" and _holds("day", columns[at])]
    if all(at in bare or _mostly(_CLOCK.match, columns[at]) for at in roles):
        roles |= _first_date(columns, free) or _calendar(columns, [*free, *bare])
    if roles and not _has_time_of_day(columns, roles):
        roles |= _time_of_day(columns, roles, free)
    if not {"start", "end"} <= set(roles.values()):
        sides = [at for at, role in roles.items() if role in ("stamp", "start", "end")]
        roles |= _span(columns, sorted({*sides, *free}), sides)
    return [
        title if roles.get(at) == named.get(at) else _title_for(roles[at], title)
        for at, title in enumerate(titles)
    ]


def date_columns(rows: Sequence[_Cells], width: int) -> list[int]:
    """The positions of the columns that hold written dates."""
    columns = _sampled_columns(rows, width)
    return [at for at, cells in enumerate(columns) if _mostly(_DATE.match, cells)]


def _title_for(role: str, title: str) -> str:
    return {"stamp": "timestamp", "slot": "コマ"}.get(role, role) + (f" ({title})" if title else "")


def _sampled_columns(rows: Sequence[_Cells], width: int) -> list[list[str]]:
    """The first rows, and as many again from all the rest."""
    step = len(rows) // _SAMPLED_ROWS + 1
    sample = [row for row in (*rows[:_SAMPLED_ROWS], *rows[_SAMPLED_ROWS::step]) if len(row) > 1]
    sample = [row for row in sample if not SUMMARY.search(row[0])]
    return [[row[at] if at < len(row) else "" for row in sample] for at in range(width)]


def _mostly(fits: Callable[[str], object], cells: _Cells) -> bool:
    filled = [cell for cell in cells if cell.strip("-")]
    return sum(bool(fits(cell)) for cell in filled) >= _MOST_CELLS * len(filled) > 0


def _holds(part: str, cells: _Cells) -> bool:
    def fits(cell: str) -> bool:
        digits = cell.removesuffix(".0").rstrip("年月日時分")
        return digits.isdecimal() and int(digits) in _PARTS[part][1]

    return _mostly(fits, cells)


def _may_be_time(title: str) -> bool:
    text = words(title)
    is_other = NOT_OF_THE_ROW.search(text) or DEVICE.search(text) or unit_in(title)
    return not is_other and (meaning(title).rank is Rank.SILENT or text.endswith("時間"))


def _abbreviated(titles: _Cells, named: dict[int, str]) -> dict[int, str]:
    """Name the columns titled Y, M, D or H. The first M is the month, and a second the minute."""
    found: dict[int, str] = {}
    for part, (short, _) in _PARTS.items():
        if part not in named.values():
            fitting = (at for at, title in enumerate(titles) if re.fullmatch(short, title, re.I))
            at = next((at for at in fitting if at not in found), None)
            if at is not None:
                found[at] = part
            elif part != "day" or "stamp" not in named.values():
                break
    return found


def _day_of_month(
    titles: _Cells, columns: list[list[str]], roles: dict[int, str]
) -> dict[int, str]:
    """Find the day of the month beside a month: in a column called date or 日付, not a weekday."""
    days = [at for at, role in roles.items() if role == "day"]
    if "month" not in roles.values() or not all(_may_be_weekday(columns[at]) for at in days):
        return {}
    dates = (at for at in roles if re.search(r"日(?!時)|\bdate\b|datum", words(titles[at])))
    found = [at for at in dates if at not in days and _holds("day", columns[at])]
    return dict.fromkeys(days, "weekday") | {found[0]: "day"} if found else {}


def _may_be_weekday(cells: _Cells) -> bool:
    return not any(re.search(r"[89]|[1-3]\d", cell) for cell in cells)


def _first_date(columns: list[list[str]], free: list[int]) -> dict[int, str]:
    """Find the first column of dates. One-number dates count only in the first numeric column."""
    written = [at for at in free if _mostly(_DATE.match, columns[at])]
    numeric = [at for at in free if _mostly(lambda cell: cell[0].isdigit(), columns[at])]
    numbers = [at for at in numeric[:1] if _mostly(_DATE_AS_NUMBER.fullmatch, columns[at])]
    return dict.fromkeys((written or numbers)[:1], "stamp")


def _calendar(columns: list[list[str]], free: list[int]) -> dict[int, str]:
    """Find columns of year, month, day, hour and minute, as far as they tell rows apart."""
    first = next((at for at in free if _holds("year", columns[at])), len(columns))
    day, month = first - 2, first - 1
    if {day, month, first} <= set(free) and _is_day_first(columns[day : first + 3]):
        return {day: "day", month: "month", first: "year"}
    found: dict[int, str] = {}
    for at, part in zip(range(first, len(columns) - 1), _PARTS, strict=False):
        if at not in free or not _holds(part, columns[at]):
            break
        if part not in ("year", "month") and not _repeat(columns, list(found)):
            break
        if part == "hour" and not _are_hours(columns[at]):
            break
        found[at] = part
    return found if len(found) > 1 else {}


def _is_day_first(columns: list[list[str]]) -> bool:
    """Whether a day and a month come before the year, and no month after it."""
    day, month, _, *after = columns
    follows = len(after) > 1 and _holds("month", after[0]) and _holds("day", after[1])
    return _holds("day", day) and _holds("month", month) and not follows


def _are_hours(cells: _Cells) -> bool:
    """Whether numbers are hours. Those that count from 1, and not to 24, number devices."""
    numbers = {int(float(cell)) for cell in cells if re.fullmatch(r"\d\d?(\.0)?", cell)}
    if not _holds("hour", cells) or max(numbers, default=0) < _LATEST_FIRST_HOUR:
        return False
    return min(numbers) != 1 or max(numbers) == 24


def _distinct(columns: list[list[str]], positions: list[int]) -> int:
    return len(set(zip(*(columns[at] for at in positions), strict=True)))


def _repeat(columns: list[list[str]], positions: list[int]) -> bool:
    """Whether the first rows share these cells more often than a correction would explain."""
    keys = list(zip(*(columns[at][:_SAMPLED_ROWS] for at in positions), strict=True))
    return 3 * len(set(keys)) <= 2 * len(keys)


def _has_time_of_day(columns: list[list[str]], roles: dict[int, str]) -> bool:
    timed = any(_mostly(_CLOCK.search, columns[at]) for at in roles)
    return timed or bool({"hour", "slot"} & set(roles.values()))


def _time_of_day(
    columns: list[list[str]], roles: dict[int, str], free: list[int]
) -> dict[int, str]:
    """Find the column of times that tells a day's rows apart; a time of sunrise does not."""
    if not _repeat(columns, list(roles)):
        return {}
    found = {at: "stamp" for at in free if _mostly(_CLOCK.match, columns[at])}
    # Bare numbers are believed only between the date and a further column.
    if not found and (at := max(roles) + 1) in free and at + 1 < len(columns):
        if _are_hours(columns[at]) or _mostly(_CLOCK_AS_NUMBER.fullmatch, columns[at]):
            found = {at: "hour"}
        elif set(columns[at]) - {""} == _HALF_HOURS:
            found = {at: "slot"}
    days = _distinct(columns, list(roles))
    return dict(
        [item for item in found.items() if _distinct(columns, [*roles, item[0]]) > days][:1]
    )


def _span(columns: list[list[str]], candidates: list[int], known: list[int]) -> dict[int, str]:
    """Find two columns of which one ends each row where the other begins the next."""
    for shape in (_CLOCK, _DATE):
        alike = [at for at in candidates if _mostly(shape.match, columns[at])][:_MOST_COMPARED]
        for pair in combinations(alike, 2):
            for start, end in (pair, pair[::-1]):
                if set(pair) & set(known) and _are_chained(columns[start], columns[end]):
                    return {start: "start", end: "end"}
    return {}


def _are_chained(starts: _Cells, ends: _Cells) -> bool:
    spans = set()
    for pair in set(zip(starts[:_SAMPLED_ROWS], ends, strict=False)):
        with suppress(ValueError):
            texts = (f"1970-01-01 {cell}" if _CLOCK.match(cell) else cell for cell in pair)
            spans.add(tuple(parse_stamp(text).replace(tzinfo=None) for text in texts))
    # A day is included in its period. A time is not, unless it is written like 10:29.
    timed = _mostly(_CLOCK.search, starts)
    least, most = (timedelta(), timedelta(minutes=1)) if timed else (timedelta(days=1),) * 2
    links = [
        start < end and least <= following - end <= most
        for (start, end), (following, _) in pairwise(sorted(spans))
    ]
    return 2 * sum(links) >= len(links) > 0
