"""The handler of a fleet's list. Its dry run saves each row and rolls that back."""

import logging
import time
from itertools import islice

from django.db import OperationalError, transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from pvdog.actions import record_readings, save_system
from pvdog.base.fleet.locks import lock_operators
from pvdog.base.fleet.models import System
from pvdog.formats.fleet_sheet import may_count_from_north, read_fleet
from pvdog.intake.fetching.station_choice import Chooser
from pvdog.intake.imports import uploads
from pvdog.intake.imports.models import Outcome, Row, Stage, Upload
from pvdog.web.imports import plausibility
from pvdog.web.imports.fleet import identity, places
from pvdog.web.imports.fleet.entry import SheetEntry, needs_look_up
from weather.addresses import district

_log = logging.getLogger(__name__)

_STEP_S = 2.0  # then mail and other writers get their turn
_ROWS_PER_WRITE = 500
_LONGEST_ADDRESS = 200


def read(upload: Upload) -> None:
    sheet = read_fleet(uploads.content(upload), upload.filename)
    first_rows: dict[tuple[str, ...], int] = {}

    def row(number: int) -> Row:
        cells = sheet.rows[number]
        key = identity.key_of(cells)
        first = first_rows.setdefault(key, number) if key[0] else number
        return Row(
            upload=upload,
            number=number,
            cells=cells,
            repeats=None if first == number else first,
            district=district(cells.get("address", "")[:_LONGEST_ADDRESS])[:_LONGEST_ADDRESS],
        )

    rows = map(row, sheet.rows)
    while batch := list(islice(rows, _ROWS_PER_WRITE)):
        Row.unscoped.bulk_create(batch, ignore_conflicts=True)
    doubtful = [number for number, cells in sheet.rows.items() if may_count_from_north(cells)]
    found = {
        "titles": sheet.titles,
        "ignored_titles": sheet.ignored_titles,
        "northward_row": doubtful[0] if doubtful else None,
    }
    with transaction.atomic():
        uploads.move(upload, Stage.READY if doubtful else Stage.CHECKING, found=found)
        upload.parts.all().delete()


def asks_about_north(upload: Upload) -> bool:
    return bool(upload.found.get("northward_row")) and "zero_is_north" not in upload.choices


def answer_about_north(upload: Upload, *, zero_is_north: bool) -> None:
    if upload.stage == Stage.READY and asks_about_north(upload):
        uploads.begin(upload, Stage.CHECKING, choices={"zero_is_north": zero_is_north})


@transaction.atomic
def start(upload: Upload) -> None:
    """Save the rows that the dry run accepted."""
    is_checked = upload.stage == Stage.READY and not asks_about_north(upload)
    if is_checked and uploads.begin(upload, Stage.SAVING, saved_at=timezone.now()):
        upload.rows.exclude(outcome=Outcome.REFUSED).update(is_pending=True)


def work(upload: Upload) -> None:
    """Check or save the next rows."""
    is_dry = upload.stage == Stage.CHECKING
    chooser = Chooser(upload.operator_id)
    deadline_s = time.monotonic() + _STEP_S
    while row := upload.rows.filter(is_pending=True).first():
        try:
            _do_row(upload, row, chooser, is_dry=is_dry)
        except places.NotOurTurn:
            return
        except OperationalError:  # the database's fault, so the row is tried again
            raise
        except Exception:  # one bad row never stops the rest
            _log.exception("Row %s of upload %s failed", row.number, upload.pk)
            row.system = None
            _finish(row, Outcome.REFUSED, [("", _("This row could not be processed."))])
        if time.monotonic() > deadline_s:
            return
    uploads.move(upload, Stage.READY if is_dry else Stage.SAVED)


def _do_row(upload: Upload, row: Row, chooser: Chooser, *, is_dry: bool) -> None:
    operator = upload.operator
    if row.places is None and needs_look_up(row, identity.find_system(operator, row.cells)):
        places.look_up(row)  # no transaction waits for the network
    with transaction.atomic():
        # Two lists that run at once must not both find a system missing.
        lock_operators([operator.pk])
        stored = identity.find_system(operator, row.cells)
        entry = SheetEntry(upload, row, stored)
        if earlier := row.repeats or _earlier_row(row, stored):
            problem = _(
                "Row %(row)s is the same system. Put its roof faces in numbered columns, or give "
                "each system its own customer number."
            )
            entry.note(
                "reference" if "reference" in row.cells else "name", problem % {"row": earlier}
            )
        system = None if entry.problems else _save(upload, entry, chooser, is_dry=is_dry)
        row.place_title = entry.place_title
        if system is None:
            _finish(row, Outcome.REFUSED, entry.problems)
        else:
            row.system = stored if is_dry else system
            outcome = Outcome.UPDATE if stored else Outcome.NEW
            _finish(row, outcome, entry.problems if is_dry else row.problems)


def _earlier_row(row: Row, stored: System | None) -> int | None:
    """The number of an earlier row that means the same stored system, by number or by name."""
    earlier = Row.unscoped.filter(system=stored, upload=row.upload_id, number__lt=row.number)
    return earlier.values_list("number", flat=True).first() if stored else None


def _save(upload: Upload, entry: SheetEntry, chooser: Chooser, *, is_dry: bool) -> System | None:
    with entry.noting("kw.1"), transaction.atomic():
        system = save_system(entry.system, entry.owner, entry.equipment, chooser)
        if is_dry:
            for period, question in plausibility.about_readings(system, entry.readings_kwh):
                entry.note(period.start.isoformat(), question)
            transaction.set_rollback(True)
        elif entry.readings_kwh:
            record_readings(system, entry.readings_kwh, upload.author, confirmed=True)
        return system
    return None


def _finish(row: Row, outcome: Outcome, problems: list[tuple[str, str]]) -> None:
    row.outcome, row.is_pending = outcome, False
    row.problems, row.has_problems = problems, bool(problems)
    row.save()
