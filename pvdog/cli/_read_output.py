"""What `pvdog read` says of output."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd

from diagnostics.output import Output, clean, clipping_level_kw
from pvdog.cli._common import write_chart
from pvdog.formats.monitors import Export
from pvdog.formats.readings import ReadingRow

_DECIMALS = 4  # beyond any file's precision; only float noise is lost
# Our choices: less is more than a logger's late start at dawn, in all or on one day.
_WHOLE_SHARE, _WHOLE_DAY_SHARE = 0.95, 0.8
_DOUBTS = {
    "no_value": "Codes for “no value”, read as missing",
    "spike": "Values too large to be true, left out",
    "negative": "Negative values, left out",
    "above_capacity": "Values above the panels' capacity, kept so that a wrong unit shows",
    "dropout": "Times at which the counter fell and came back, left out",
    "stuck": "Times at which the counter stood still and then caught up",
    "reset": "Times at which the counter went on from another level, so that a step is unknown",
    "rollover": "Times at which the counter rolled over",
    "carried_over": "Times at which a day began with the total of the day before",
    "reset_hour": "Times at which the day's counter restarted at another hour than midnight",
    "conflict": "Times with two different values, of which the later counts",
    "dark": "Times with output in the dark, as from a battery or the grid, left out",
    "unit_change": "Times at which the values went on in another unit, and were converted",
}


def describe_output(export: Export, timezone: str, plot: Path | None) -> dict[str, Any]:
    output, readings, used = clean(export.samples, timezone=timezone), export.readings, export.used
    known = [reading.kwh for reading in readings if reading.kwh is not None]
    days = [*(output.days or ()), *(day for row in readings for day in (row.start, row.end))]
    if plot:
        from pvdog.charts.output import daily_chart

        write_chart(plot, daily_chart(_daily_kwh(output, readings)))
    return {
        "kind": "output",
        "layout": export.layout,
        "plant": used.plant,
        "column": used.column,
        "unit": used.unit,
        "measure": used.kind and used.kind.name.lower(),
        "rows": len(readings) + sum(map(len, export.samples)),
        "start": min(days).isoformat() if days else None,
        "end": max(days).isoformat() if days else None,
        "total_kwh": (
            round(output.total_kwh + sum(known), _DECIMALS) if known or output.days else None
        ),
        "notes": [*map(str, export.notes), *_of_output(output), *_of_readings(readings)],
    }


def doubts_in_words(output: Output) -> list[str]:
    """A sentence for each kind of value that cleaning doubted, but for a wrong clock."""
    counts = Counter[str]()
    for flag in output.flags:
        counts[flag.code] += flag.count
    return [f"{_DOUBTS[code]}: {count}." for code, count in counts.items() if code != "clock"]


def _of_output(output: Output) -> Iterator[str]:
    if hours := output.clock_offset_h:
        yield f"The times seem to be {hours:+g} hours off. Is --timezone right, and the clock?"
    yield from doubts_in_words(output)
    if level_kw := clipping_level_kw(output):
        yield f"The peaks are flat at {level_kw:,.1f} kW, as when an inverter clips them."
    share = output.measured(*output.days) if output.days else 1
    if share < _WHOLE_SHARE or (share < 0.99 and _lacks_part_of_a_day(output)):
        yield f"Output is known for {share:.0%} of the daylight. The rest is unknown, not zero."


def _lacks_part_of_a_day(output: Output) -> bool:
    days = pd.DatetimeIndex(output.daily_kwh().index).date
    return any(output.measured(day, day) < _WHOLE_DAY_SHARE for day in days)


def _of_readings(readings: Sequence[ReadingRow]) -> Iterator[str]:
    if missing := sum(reading.kwh is None for reading in readings):
        yield f"Periods without a value, left out of the total: {missing}."
    for earlier, later in pairwise(sorted(readings, key=lambda reading: reading.start)):
        if later.start <= earlier.end:
            yield f"The period from {later.start} overlaps the one before; both count."


def _daily_kwh(output: Output, readings: Sequence[ReadingRow]) -> "pd.Series[float]":
    """Energy by day, with each reading spread evenly over its days."""
    kwh = dict(output.daily_kwh().dropna().items())
    for reading in readings:
        if reading.kwh is not None:
            days = pd.date_range(reading.start, reading.end).date
            kwh |= dict.fromkeys(days, reading.kwh / len(days))
    return pd.Series(kwh, dtype=float)
