"""An export's monthly readings, saved so that they can be undone, in any order of imports."""

from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

from django.db import transaction

from pvdog.actions import record_readings
from pvdog.base.fleet.locks import lock_systems
from pvdog.base.fleet.models import System
from pvdog.intake.imports.models import Upload
from pvdog.methods.monthly.models import Reading
from pvdog.methods.monthly.periods import Period
from pvdog.web.imports.plausibility import entered_readings, overlap


class _Value(NamedTuple):
    """A reading as an upload remembers it."""

    start: str
    end: str
    kwh: float
    from_totals: bool

    @property
    def period(self) -> Period:
        return Period(date.fromisoformat(self.start), date.fromisoformat(self.end))


@transaction.atomic
def save(upload: Upload, system: System, amounts_kwh: Mapping[Period, float]) -> None:
    lock_systems([system.pk])
    upload.refresh_from_db(fields=["written"])
    if upload.written or not amounts_kwh:  # a repeat would remember its own values as replaced
        return
    upload.replaced = [
        _value(reading)
        for reading in entered_readings(system)
        if any(overlap(reading.period, period) for period in amounts_kwh)
    ]
    saved = record_readings(system, amounts_kwh, upload.author, confirmed=True)
    upload.written = list(map(_value, saved))
    upload.save(update_fields=["written", "replaced"])


@transaction.atomic
def undo(upload: Upload, system: System) -> None:
    """Withdraw the upload's readings and restore those it replaced. Later entries stay."""
    lock_systems([system.pk])
    upload.refresh_from_db(fields=["written", "replaced"])
    replaced = _values(upload.replaced)
    own = _hand_over(upload, system, set(_values(upload.written)), replaced)
    live = list(entered_readings(system))
    withdrawing = [reading for reading in live if _value(reading) in own]
    staying = [reading.period for reading in live if reading not in withdrawing]
    restoring = [
        value
        for value in replaced
        if any(overlap(value.period, reading.period) for reading in withdrawing)
        and not any(overlap(value.period, period) for period in staying)
    ]
    # Withdrawing and restoring in one call, so that no state between them is mailed.
    for from_totals in {value.from_totals for value in restoring} or {False}:
        record_readings(
            system,
            {v.period: v.kwh for v in restoring if v.from_totals == from_totals},
            upload.author,
            confirmed=True,
            from_totals=from_totals,
            withdrawing=withdrawing,
        )
    upload.written, upload.replaced = [], []
    upload.save(update_fields=["written", "replaced"])


def _hand_over(
    upload: Upload, system: System, written: set[_Value], replaced: list[_Value]
) -> set[_Value]:
    """Pass the replaced readings on to later imports that overwrote ours. Return the rest."""
    for later in system.uploads.filter(saved_at__gt=upload.saved_at).order_by("saved_at"):
        theirs = set(_values(later.replaced))
        if taken := theirs & written:
            periods = [value.period for value in taken]
            inherited = {v for v in replaced if any(overlap(v.period, p) for p in periods)}
            later.replaced = sorted(theirs - taken | inherited)
            later.save(update_fields=["replaced"])
            written = written - taken
    return written


def _value(reading: Reading) -> _Value:
    return _Value(str(reading.start), str(reading.end), reading.kwh, reading.from_totals)


def _values(stored: list[Any]) -> list[_Value]:
    return [_Value(*value) for value in stored]
