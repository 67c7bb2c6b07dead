"""Any export as readings: its own, and its finer data summed by month."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta

from diagnostics.monthly import Reading
from diagnostics.output import Output, clean, roll_up
from pvdog.formats.cells import month_end
from pvdog.formats.monitors import Export
from pvdog.formats.system_file import SystemFile

_SLIVER = 0.001  # of a month's light: minutes, as when a file is cut at midnight UTC


def cleaned(export: Export, site: SystemFile) -> Output:
    return clean(
        export.samples,
        timezone=site.timezone,
        capacity_kw=max(sum(face.kw for face in roof.arrays) for roof in site.system.equipment),
        latitude=site.latitude,
        longitude=site.longitude,
    )


def readings_of(export: Export, output: Output, started: date | None) -> list[Reading]:
    given = [Reading(row.start, row.end, row.kwh) for row in export.readings]
    summed = [
        # Output before the start is not counted, since none is expected.
        replace(
            roll_up(output, started if started and start < started <= end else start, end),
            start=start,
        )
        for start, end in _months(output)
        if not any(row.start <= start and end <= row.end for row in given)
    ]
    return sorted(given + summed, key=lambda reading: reading.start) if summed else given


def _months(output: Output) -> list[tuple[date, date]]:
    months = list(_months_between(*output.days)) if output.days else []
    for edge in (0, -1):
        if len(months) > 1 and output.measured(*months[edge]) < _SLIVER:
            del months[edge]
    return months


def _months_between(first: date, last: date) -> Iterator[tuple[date, date]]:
    start = first.replace(day=1)
    while start <= last:
        yield start, month_end(start)
        start = month_end(start) + timedelta(days=1)
