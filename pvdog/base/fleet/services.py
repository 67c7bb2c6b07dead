"""Registering and changing systems."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from uuid import UUID

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from pvdog.base.accounts.models import Owner
from pvdog.base.accounts.owners import find_or_add_owner
from pvdog.base.fleet.changes import CasesChanged, OwnerChanged, SystemsChanged
from pvdog.base.fleet.locks import lock_operators, lock_systems
from pvdog.base.fleet.models import STATION_FIELDS, Array, Equipment, System, fold_for_search
from pvdog.base.pages.fields import EARLIEST_DAY
from pvdog.base.pages.filters import day, kw
from pvdog.base.stations.models import Station
from weather.choice import Element

# Real systems stay under 3. Beyond this, one of the two figures is in watts.
_MOST_KW_PER_INVERTER_KW = 10
_MOST_KW_WITHOUT_INVERTER = 500  # a household's 4400 W must not pass for 4400 kW

_LABELS = ("name", "reference", "address", "search_text")
_STATION_CHOICE = [*STATION_FIELDS.values(), "pinned_elements"]

# Sets a system's stations for those elements, without saving it.
AssignStations = Callable[[System, Collection[Element]], None]


@dataclass(frozen=True)
class OwnerDetails:
    name: str = ""
    email: str = ""
    language: str = ""  # blank keeps the owner's, or means Japanese


@dataclass(frozen=True)
class EquipmentDetails:
    """Equipment as entered: new from `changed_on`, or else a correction of the current one."""

    arrays: Sequence[Array]
    pcs_kw: float | None = None
    changed_on: date | None = None


@transaction.atomic
def save_system(
    system: System, owner: OwnerDetails, equipment: EquipmentDetails, assign: AssignStations
) -> tuple[System, list[OwnerChanged | SystemsChanged | CasesChanged]]:
    """Register or update a system, and choose its stations unless they are pinned.

    A new name, number or address alone changes no result, so only the status follows it.
    """
    lock_operators([system.operator_id])  # keeps its references unique
    systems = System.objects.of(system.operator)
    # The owner's other systems get new search text.
    of_owner = Q(owner__email=owner.email.lower()) if owner.email else Q(owner=system.owner_id)
    lock_systems(systems.filter(Q(pk=system.pk) | of_owner))
    stored = systems.filter(pk=system.pk).first()
    if stored is None and not system._state.adding:
        raise ValidationError(_("This system has just changed owner. Nothing was saved."))
    output_inputs_before = _output_inputs(stored) if stored else None
    _check_system(system)

    system.owner = find_or_add_owner(
        system.operator,
        name=owner.name,
        email=owner.email,
        language=owner.language,
        current=stored.owner if stored else None,
    )
    if elements := _elements_to_choose(system, stored):
        assign(system, elements)
    system.save()
    _save_equipment(system, equipment)
    renamed = _refresh_search_text(system.owner.systems.all())

    system = System.unscoped.get(pk=system.pk)
    affects_output = _output_inputs(system) != output_inputs_before
    if stored and not affects_output and _settings(system) == _settings(stored):
        return system, [renamed]
    affects_periods = stored is not None and stored.meter_day != system.meter_day
    change = SystemsChanged((system.pk,), affects_output, affects_periods)
    has_new_owner = stored and stored.owner_id != system.owner_id
    return system, [*([OwnerChanged(system)] if has_new_owner else []), change, renamed]


@transaction.atomic
def pin_stations(
    system: System, pins: Mapping[Element, Station | None], assign: AssignStations
) -> SystemsChanged:
    lock_systems([system.pk])
    system.refresh_from_db(fields=_STATION_CHOICE, from_queryset=System.unscoped.all())
    before = system.station_ids
    for element, station in pins.items():
        system.pin(element, station)
    assign(system, before.keys() - system.station_ids.keys())
    system.save(update_fields=_STATION_CHOICE)
    return SystemsChanged((system.pk,), affects_output=system.station_ids != before)


@transaction.atomic
def undo_equipment_change(system: System) -> SystemsChanged:
    lock_systems([system.pk])
    latest = system.current_equipment
    if latest.since is not None:
        latest.delete()
    return SystemsChanged((system.pk,), affects_output=latest.since is not None)


def delete_idle_owners(operator_id: UUID) -> None:
    """Delete the operator's owners who have no system, such as after a corrected address."""
    lock_operators([operator_id])  # one may be registering
    Owner.unscoped.filter(operator=operator_id, systems=None).delete()


@transaction.atomic
def set_watched(system: System, is_watched: bool) -> SystemsChanged:
    system.is_active = is_watched
    system.save(update_fields=["is_active"])
    return SystemsChanged((system.pk,), affects_output=False)


@transaction.atomic
def save_transferred(
    system: System, *, affects_output: bool
) -> tuple[SystemsChanged, CasesChanged]:
    """Save a system that has been given another owner or operator, and keeps its equipment."""
    _check_system(system)
    system.save()
    renamed = _refresh_search_text(system.owner.systems.all())
    return SystemsChanged((system.pk,), affects_output), renamed


def _elements_to_choose(system: System, stored: System | None) -> set[Element]:
    """The elements that need a station: all for a new or moved system, else the unset ones."""
    places = {(s.latitude, s.longitude, s.elevation_m) for s in (system, stored) if s}
    if stored is None or len(places) > 1:
        return set(Element)
    return {element for element in stored.station_ids if element not in system.station_ids}


def _output_inputs(system: System) -> tuple[object, ...]:
    return system.for_engine(), system.station_ids, system.latitude, system.longitude


def _settings(system: System) -> list[object]:
    fields = System._meta.concrete_fields
    return [getattr(system, field.attname) for field in fields if field.name not in _LABELS]


def _check_system(system: System) -> None:
    others = System.objects.of(system.operator).exclude(pk=system.pk)
    if system.reference and others.filter(reference=system.reference).exists():
        raise ValidationError({"reference": _("Another system has this customer number.")})
    latest_start = timezone.localdate() + timedelta(days=365)
    if system.started_on and not EARLIEST_DAY <= system.started_on <= latest_start:
        raise ValidationError({"started_on": _("This date is too far off. Check the year.")})


def _save_equipment(system: System, details: EquipmentDetails) -> None:
    total_kw = sum(array.kw for array in details.arrays)
    if (
        details.pcs_kw
        and not 1 / _MOST_KW_PER_INVERTER_KW < total_kw / details.pcs_kw < _MOST_KW_PER_INVERTER_KW
    ):
        raise ValidationError(
            {
                "pcs_kw": _(
                    "The inverter and the panels differ tenfold in size. Both are in kW, not W."
                )
            }
        )
    if not details.pcs_kw and total_kw > _MOST_KW_WITHOUT_INVERTER:
        problem = _(
            "The panels add up to %(kw)s. Capacity is in kW, not W; for a plant this large, give "
            "the inverter capacity too."
        )
        raise ValidationError({"pcs_kw": problem % {"kw": kw(total_kw)}})
    equipment = Equipment.unscoped.filter(system=system).last() or Equipment(system=system)
    if equipment.pk and details.changed_on and details.changed_on != equipment.since:
        earliest = equipment.since or system.started_on or EARLIEST_DAY
        if not earliest < details.changed_on <= timezone.localdate():
            problem = _("The change must be after %(day)s, and not in the future.") % {
                "day": day(earliest)
            }
            raise ValidationError({"equipment_changed_on": problem})
        equipment = Equipment(system=system, since=details.changed_on)
    equipment.pcs_kw = details.pcs_kw
    equipment.save()
    # Faces are corrected in place, so that the audit log shows only what differs.
    spare_ids = list(Array.unscoped.filter(equipment=equipment).values_list("pk", flat=True))
    for array in details.arrays:
        array.pk, array.equipment = spare_ids.pop(0) if spare_ids else None, equipment
        array.save()
    Array.unscoped.filter(pk__in=spare_ids).delete()


def _refresh_search_text(systems: QuerySet[System]) -> CasesChanged:
    """Returns the systems whose text changed, since their statuses hold a copy."""
    changed = []
    for system in systems:
        words = (
            system.name,
            system.reference,
            system.address,
            system.owner.name,
            system.owner.email,
        )
        text = " ".join(map(fold_for_search, words))
        if text != system.search_text:
            System.unscoped.filter(pk=system.pk).update(search_text=text)
            changed.append(system.pk)
    return CasesChanged(tuple(changed))
