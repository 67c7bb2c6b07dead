"""What follows each change, as plain calls.

The layers below store a change and return it as a value. `actions` and the work runner pass it to
`follow` in the same transaction, so a change and its consequences commit together.

Locks are taken in this order, and rows of one kind in the order of their ids:

1. the operator, to register, transfer or delete a system
2. the station, to store its weather
3. the system's `OutputChange`, to store or report its output
4. the system (`lock_systems`), for it and its readings, repairs, results, alerts, case and status
5. any other row

A transaction takes all its systems at once, since a second round would break the order of ids.
"""

from collections.abc import Iterable
from typing import assert_never
from uuid import UUID

from django.db import transaction

from pvdog.base.alerts import announce, outbox
from pvdog.base.alerts.announce import Judged
from pvdog.base.alerts.models import Notice
from pvdog.base.fleet.changes import (
    CasesChanged,
    OutputChanged,
    OwnerChanged,
    RepairChanged,
    SystemsChanged,
)
from pvdog.base.fleet.locks import lock_systems
from pvdog.base.stations.changes import StationsChanged, WeatherChanged
from pvdog.base.work import Change
from pvdog.care.cases import services as cases
from pvdog.care.privacy import consent
from pvdog.care.status import updating as status
from pvdog.care.vendors import delivery
from pvdog.care.vendors import services as vendors
from pvdog.intake.fetching import station_choice
from pvdog.methods.all import METHODS
from pvdog.methods.monthly import due as monthly


@transaction.atomic(savepoint=False)
def follow(*changes: Change) -> None:
    """Record the work that these changes make due, and update the statuses that they touch."""
    if system_ids := {pk for change in changes for pk in _systems_to_lock(change)}:
        lock_systems(system_ids)
    notices: list[Notice] = []
    for change in changes:
        match change:
            case WeatherChanged():
                _weather_changed(change)
            case StationsChanged():
                _stations_changed(change)
            case SystemsChanged():
                _systems_changed(change)
            case OwnerChanged():
                _owner_changed(change)
            case OutputChanged():
                _output_changed(change)
            case RepairChanged():
                _repair_changed(change)
            case CasesChanged():
                pass  # only the status follows
            case Judged():
                notices += _judged(change)
            case _:
                assert_never(change)
    if system_ids := {pk for change in changes for pk in _statuses_to_update(change)}:
        status.update(system_ids, notices)


def _systems_to_lock(change: Change) -> Iterable[UUID]:
    match change:
        case WeatherChanged():
            return monthly.systems_under(change)
        case StationsChanged():
            return station_choice.unsettled(change.operator).values_list("pk", flat=True)
        case SystemsChanged() | CasesChanged():
            return change.ids
        case OutputChanged():
            return [change.system.pk]
        case _:
            return []  # whoever stored the change holds the lock


def _statuses_to_update(change: Change) -> Iterable[UUID]:
    match change:
        case SystemsChanged() | CasesChanged():
            return change.ids
        case RepairChanged():
            return [change.system.pk]
        case Judged():
            return change.system_ids
        case _:
            return []  # a method judges the change first


def _weather_changed(change: WeatherChanged) -> None:
    for method in METHODS:
        method.on_weather_changed(change)


def _stations_changed(change: StationsChanged) -> None:
    moved = station_choice.choose_again(change.operator)
    if moved.ids:
        _systems_changed(moved)
    for method in METHODS:
        method.on_stations_changed(change)


def _systems_changed(change: SystemsChanged) -> None:
    consent.keep_unwatched(change.systems)
    for method in METHODS:
        method.on_systems_changed(change)
    cases.release_unassigned(change.systems)


def _owner_changed(change: OwnerChanged) -> None:
    vendors.end_access_for_new_owner(change.system)
    cases.hide_notes(change.system)


def _output_changed(change: OutputChanged) -> None:
    for method in METHODS:
        method.on_output_changed(change)


def _repair_changed(change: RepairChanged) -> None:
    for method in METHODS:
        method.on_repair_changed(change)
    if change.is_withdrawn:
        cases.take_back_repair(change.system, change.day)


def _judged(judged: Judged) -> list[Notice]:
    """Raise and close the method's alerts, and tell vendors. People hear only from the status."""
    notices = [
        notice
        for kind, updates in judged.findings.items()
        if updates
        for notice in announce.store_notices(kind, updates)
    ]
    outbox.queue(*delivery.webhooks_about(notices) if notices else ())
    return notices
