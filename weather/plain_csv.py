"""The plain weather CSV: a time column, then any of the elements by name."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from weather._screening import refuse_megajoules, screened
from weather.observations import DAY, ELEMENTS, HOUR, Observations
from weather.origin import Origin
from weather.prepare import PreparedWeather
from weather.sheet import HEADER_WITHIN_ROWS, Sheet

# How much of its interval is still to come at the stamp.
_REMAINING = {"time_end": 0.0, "time": 0.5, "time_start": 1.0, "date": 1.0}
_AFTER_MIDNIGHT = re.compile(r"[T ](0?[1-9]|[12]\d):")
_MINUTE = pd.Timedelta(minutes=1)
_ORIGIN_NAMES = {origin: origin.name.lower() for origin in Origin}
# A value beside no origin was typed in later, and is taken like any other file's.
_ORIGINS = {name: origin or Origin.MEASURED for origin, name in _ORIGIN_NAMES.items()}
_DECIMALS = 3  # finer than any instrument, also for a minute's rain


def find_header(sheet: Sheet) -> int | None:
    """The position of the header among the rows, or None if this is another kind of file."""
    for position, row in enumerate(sheet.rows[:HEADER_WITHIN_ROWS]):
        titles = set(_titles(row))
        if titles & _REMAINING.keys() and titles & set(ELEMENTS):
            return position
    return None


def parse(
    sheet: Sheet, header: int, timezone: str, elements: Collection[str] = ELEMENTS
) -> Observations:
    """Read the rows under the header; stamps without an offset are in `timezone`."""
    titles = _titles(sheet.rows[header])
    for title in (*_REMAINING, *ELEMENTS, "origin"):
        if titles.count(title) > 1:
            raise sheet.fault(
                "The column %(column)s appears twice. Keep only one.",
                row=sheet.row_numbers[header],
                column=title,
            )
    body = sheet.below(header)
    meaning = next(title for title in _REMAINING if title in titles)
    cells = body.column(titles.index(meaning))
    if meaning == "time" and "date" in titles and len(cells[0]) <= len("00:00:00"):
        days = body.column(titles.index("date"))
        cells = [f"{day} {clock}" for day, clock in zip(days, cells, strict=True)]
    stamps = body.stamps(cells, timezone)
    only_days = not any(":" in cell for cell in cells) and stamps.is_normalized
    if meaning == "date" and not only_days:
        raise sheet.fault(
            "Name the time column time_end, time_start or time, to say what its stamps mean.",
            row=sheet.row_numbers[header],
        )
    if stamps.second.nunique() > 1:
        stamps = stamps.tz_convert("UTC").round("min").tz_convert(timezone)  # a logger's jitter
    step = _step(body, stamps, only_days)
    frame = pd.DataFrame(
        {
            title: body.numbers(body.column(position))
            for position, title in enumerate(titles)
            if title in elements
        },
        index=_ends(stamps, step, _remaining(meaning, cells[0], step)),
    )
    refuse_megajoules(body, frame, step)
    used = [*_REMAINING, *ELEMENTS]
    origins = None
    if {"origin", "ghi_w_m2"} <= set(titles) and step < DAY:
        origins = _origins(body, titles.index("origin"), frame.index)
        used += [] if origins is None else ["origin"]
    notes = []
    if unknown := [title for title in titles if title and title not in used]:
        notes.append(f"These columns were not used: {', '.join(unknown)}.")
    if only_days and meaning == "time_end":
        notes.append("A time_end without a time of day is 00:00, so it ends the day before.")
    if stamps.nunique() == 1 and not only_days:
        notes.append("A single row is taken to cover one hour.")
    return replace(screened(body, frame, step, notes=tuple(notes)), origins=origins)


def write(prepared: PreparedWeather) -> str:
    """The plain CSV, with a last column that names the origin of each row's irradiance."""
    frame = prepared.frame
    table = frame[[element for element in ELEMENTS if element in frame]].round(_DECIMALS)
    table["origin"] = frame["origin"].map(_ORIGIN_NAMES)
    stamps = [end.isoformat() for end in pd.DatetimeIndex(frame.index)]
    table = table.set_axis(stamps).rename_axis("time_end")
    return table.to_csv(float_format="%.10g", lineterminator="\n")


def _origins(body: Sheet, position: int, ends: "pd.Index[Any]") -> "pd.Series[int] | None":
    """Each row's origin; None if the column names no origin at all, and so is something else."""
    names = pd.Series(body.column(position), index=ends).str.lower()
    origins = names.map(_ORIGINS)
    if origins.isna().all():
        return None
    if (unknown := (origins.isna() & (names != "")).to_numpy()).any():
        raise body.fault(
            "The origin %(origin)s is not known. Leave it empty, or use one of %(origins)s.",
            row=body.row_numbers[int(np.argmax(unknown))],
            origin=names[unknown].iloc[0],
            origins=", ".join(_ORIGINS),
        )
    return origins[~ends.duplicated()].fillna(Origin.MEASURED).astype(int).sort_index()


def _titles(row: Sequence[str]) -> list[str]:
    return [re.sub(r"[\s-]+", "_", title.lower()) for title in row]


def _step(body: Sheet, stamps: pd.DatetimeIndex, only_days: bool) -> pd.Timedelta:
    """The commonest spacing; every other must be a whole number of steps."""
    ordered = stamps.unique().sort_values()
    if len(ordered) == 1:
        return DAY if only_days else HOUR
    gaps = ordered[1:] - ordered[:-1]
    clock = ordered.tz_localize(None)
    if not ((clock[1:] - clock[:-1]) % DAY).to_numpy().any():
        gaps = clock[1:] - clock[:-1]  # days, some of which have 23 or 25 hours
    step = pd.Timedelta(gaps.to_series().mode().iloc[0])
    if step > DAY and gaps.min() == DAY:
        step = DAY
    if not _MINUTE <= step <= DAY:
        raise body.fault(
            "The rows are %(minutes)s minutes apart. Give rows from one minute to one day apart.",
            row=body.row_numbers[1],
            minutes=f"{step / _MINUTE:g}",
        )
    uneven = (gaps % step).to_numpy().astype(bool)
    if uneven.any():
        raise body.fault(
            "Most rows are %(minutes)s minutes apart, but this one is out of step. "
            "Correct its time, or put rows with another spacing in a file of their own.",
            row=body.row_numbers[int(np.argmax(stamps == ordered[1:][uneven][0]))],
            minutes=f"{step / _MINUTE:g}",
        )
    return step


def _remaining(meaning: str, first_stamp: str, step: pd.Timedelta) -> float:
    # A day stamped at its midnight is that day, not the 24 hours around the midnight.
    if meaning == "time" and step == DAY and not _AFTER_MIDNIGHT.search(first_stamp):
        return 1.0
    return _REMAINING[meaning]


def _ends(stamps: pd.DatetimeIndex, step: pd.Timedelta, remaining: float) -> pd.DatetimeIndex:
    if step < DAY:
        return stamps + step * remaining
    ends = stamps.tz_localize(None) + DAY * remaining
    return ends.tz_localize(stamps.tz, ambiguous=False, nonexistent="shift_forward")
