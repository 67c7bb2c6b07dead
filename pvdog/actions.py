"""What people do that has consequences elsewhere. Each stores a change, then follows it up.

Pages, the API, uploads and commands call these, and not the functions that they wrap.
"""

from collections.abc import Collection, Mapping, Sequence
from datetime import date
from typing import Any

from django.db import transaction

from pvdog.base.accounts.authors import Author
from pvdog.base.accounts.models import Member, Operator, Role
from pvdog.base.fleet import repairs
from pvdog.base.fleet import services as fleet
from pvdog.base.fleet.changes import CasesChanged
from pvdog.base.fleet.models import Repair, System
from pvdog.base.stations import catalogue, store, uploads
from pvdog.base.stations.changes import StationsChanged
from pvdog.base.stations.models import Station
from pvdog.care.cases import mutes
from pvdog.care.cases import services as cases
from pvdog.care.cases.models import Case, Mute
from pvdog.care.people import members
from pvdog.care.privacy import audit, consent, transfer
from pvdog.care.status import casework
from pvdog.intake.fetching.station_choice import Chooser
from pvdog.intake.fetching.twins import merge_twins
from pvdog.methods.inspections import services as inspections
from pvdog.methods.inspections.models import Inspection
from pvdog.methods.monthly import due as monthly
from pvdog.methods.monthly import readings, totals
from pvdog.methods.monthly.models import MeterTotal, Reading
from pvdog.methods.monthly.periods import Period
from pvdog.methods.monthly.review import review
from pvdog.pipeline import follow
from weather.choice import Element
from weather.observations import Observations
from weather.stations import StationInfo

# Readings. Each is judged before the call returns, so that its author sees the verdict at once.


def record_reading(
    system: System, period: Period, kwh: float, author: Author, **options: Any
) -> Reading:
    return record_readings(system, {period: kwh}, author, **options)[0]


@transaction.atomic
def record_readings(
    system: System, amounts_kwh: Mapping[Period, float], author: Author, **options: Any
) -> list[Reading]:
    """Store and judge them. The options are those of `readings.record_readings`."""
    saved = readings.record_readings(system, amounts_kwh, author, **options)
    follow(review([system.pk]))
    return saved


@transaction.atomic
def withdraw_reading(reading: Reading, author: Author) -> None:
    readings.withdraw_reading(reading, author)
    follow(review([reading.system_id]))


@transaction.atomic
def record_total(
    system: System, day: date, total_kwh: float, author: Author, *, confirmed: bool = False
) -> list[Reading]:
    """Store a meter total, and return the readings that it made or changed."""
    derived = totals.record_total(system, day, total_kwh, author, confirmed=confirmed)
    follow(review([system.pk]))
    return derived


@transaction.atomic
def withdraw_total(total: MeterTotal, author: Author) -> None:
    totals.withdraw_total(total, author)
    follow(review([total.system_id]))


# Systems and operators.


@transaction.atomic
def save_system(
    system: System,
    owner: fleet.OwnerDetails,
    equipment: fleet.EquipmentDetails,
    chooser: Chooser | None = None,
) -> System:
    """Register or update a system. Many in a row are quicker with one `chooser`."""

    def assign(system: System, elements: Collection[Element]) -> None:
        (chooser or Chooser(system.operator_id)).assign(system, elements)

    saved, changes = fleet.save_system(system, owner, equipment, assign)
    follow(*changes)
    return saved


@transaction.atomic
def pin_stations(system: System, pins: Mapping[Element, Station | None]) -> None:
    follow(fleet.pin_stations(system, pins, Chooser(system.operator_id).assign))


@transaction.atomic
def undo_equipment_change(system: System) -> None:
    follow(fleet.undo_equipment_change(system))


@transaction.atomic
def update_operator(operator: Operator) -> None:
    if members.update_operator(operator):
        monthly.on_threshold_changed(operator)


@transaction.atomic
def change_role(member: Member, role: Role | None) -> None:
    """Give a member another role, or remove them with None."""
    follow(*members.change_role(member, role))


@transaction.atomic
def give_consent(system: System, author: Author, signed_on: date | None = None) -> None:
    follow(*consent.give(system, author, signed_on))


@transaction.atomic
def withdraw_consent(system: System, author: Author) -> None:
    follow(*consent.withdraw(system, author))


@transaction.atomic
def pass_to_owner(system: System, details: fleet.OwnerDetails, name: str, reference: str) -> None:
    changes = transfer.pass_to_owner(system, details, name, reference)
    with audit.paused():  # the transfer is one entry in the log
        follow(*changes)


@transaction.atomic
def take_over(operator: Operator, code: str, reference: str = "") -> System:
    system, changes = transfer.take_over(operator, code, reference)
    with audit.paused():
        follow(*changes)
    return system


# Weather and stations.


@transaction.atomic
def save_weather(station: Station, observations: Observations, operator: Operator | None) -> bool:
    """Store weather, and say whether anything changed."""
    changes = store.save_weather(station, observations, operator)
    follow(*changes)
    return bool(changes)


@transaction.atomic
def save_weather_upload(
    operator: Operator, parts: Sequence[tuple[Station, Observations]]
) -> list[uploads.Imported]:
    store.lock_stations(station for station, _observations in parts)
    imported, changes = uploads.save_upload(operator, parts)
    follow(*changes, StationsChanged(operator))
    return imported


@transaction.atomic
def delete_uploaded_weather(station: Station, operator: Operator) -> None:
    follow(*store.delete_uploaded_weather(station, operator))
    if station.operator == operator:  # it only existed for them, and its position may be a slip
        station.delete()
    follow(StationsChanged(operator))


@transaction.atomic
def import_stations(infos: Sequence[StationInfo]) -> int:
    """Add to the host's list of stations, and return how many are new."""
    merge_twins(follow)
    added = catalogue.import_stations(infos)
    follow(StationsChanged(None))
    return added


# Repairs, cases and inspections.


@transaction.atomic
def record_repair(system: System, day: date, author: Author) -> Repair:
    """Record a repair. If it is after a loss began, the loss's case waits to see if it worked."""
    repair, changes = repairs.record_repair(system, day, author)
    if changes:
        casework.take_repair(system, day, author)
    follow(*changes)
    return repair


@transaction.atomic
def withdraw_repair(repair: Repair) -> None:
    follow(repairs.withdraw_repair(repair))


@transaction.atomic
def mark_fixed(case: Case, day: date, author: Author) -> None:
    """Record a case's repair. The same day again changes nothing, and another day corrects it."""
    _repair, changes = repairs.record_repair(case.system, day, author)
    changes += map(repairs.withdraw_repair, cases.mark_fixed(case, day, author))
    follow(*changes, CasesChanged((case.system_id,)))
    case.refresh_from_db()


@transaction.atomic
def assign_case(case: Case, member: Member | None, author: Author) -> None:
    cases.assign(case, member, author)
    follow(CasesChanged((case.system_id,)))


@transaction.atomic
def mark_visited(case: Case, author: Author) -> None:
    cases.mark_visited(case, author)
    follow(CasesChanged((case.system_id,)))


@transaction.atomic
def dismiss_case(case: Case, author: Author) -> None:
    cases.dismiss(case, author)
    follow(CasesChanged((case.system_id,)))


@transaction.atomic
def reopen_case(case: Case, author: Author) -> None:
    cases.reopen(case, author)
    follow(CasesChanged((case.system_id,)))


@transaction.atomic
def request_inspection(system: System, author: Author) -> None:
    cases.request_inspection(system, author)
    follow(CasesChanged((system.pk,)))


@transaction.atomic
def lift_mute(mute: Mute) -> None:
    follow(mutes.lift(mute))


@transaction.atomic
def close_safety_alarm(inspection: Inspection) -> None:
    follow(inspections.close_alarm(inspection))


@transaction.atomic
def delete_inspection(inspection: Inspection) -> None:
    follow(inspections.delete(inspection))
