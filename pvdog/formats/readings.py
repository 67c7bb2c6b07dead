"""Readings: the energy of a month or another run of days."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from pvdog.formats.tables import Table


@dataclass(frozen=True)
class ReadingRow:
    """The energy generated from `start` to `end`, both included; None if it is not known."""

    start: date
    end: date
    kwh: float | None


def checked_readings(
    body: Table, periods: Sequence[tuple[date, date]], energies_kwh: Sequence[float]
) -> list[ReadingRow]:
    """A reading for each row of `body`, in order. A row that is repeated exactly counts once."""
    found: dict[tuple[date, date], ReadingRow] = {}
    for row, (start, end), kwh in zip(body.row_numbers, periods, energies_kwh, strict=True):
        days = {"start": start.isoformat(), "end": end.isoformat()}
        if end < start:
            raise body.fault(
                "The period ends on %(end)s, before it starts on %(start)s.", row=row, **days
            )
        if kwh < 0:
            raise body.fault("Generation cannot be negative: %(value)s kWh.", row=row, value=kwh)
        reading = ReadingRow(start, end, None if math.isnan(kwh) else kwh)
        if found.setdefault((start, end), reading) != reading:
            raise body.fault(
                "The period from %(start)s to %(end)s appears twice with different values. "
                "Keep the right one.",
                row=row,
                **days,
            )
    return list(found.values())
