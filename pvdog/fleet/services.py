"""Registering and changing systems."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from pvdog.accounts.models import Operator
from pvdog.accounts.services import find_or_add_owner
from pvdog.fleet.models import Array, Equipment, System, fold_for_search
from pvdog.fleet.signals import systems_changed
from pvdog.pages.fields import EARLIEST_DAY
from pvdog.pages.filters import day, kw
from pvdog.stations.catalogue import StationFinder

# Real systems stay under 3. Beyond this, one of the two figures is in watts.
_MOST_KW_PER_INVERTER_KW = 10
_MOST_KW_WITHOUT_INVERTER = 500  # a household's 4400 W must not pass for 4400 kW


@dataclass(frozen=True)
class OwnerDetails:
    name: str = ""
    email: str = ""
    language: str = "ja"


@dataclass(frozen=True)
class EquipmentDetails:
    """With `changed_on` it is new equipment from that day; without, it corrects the current."""

    arrays: Sequence[Array]
    pcs_kw: float | None = None
    changed_on: date | None = None


@transaction.atomic
def save_system(system: System, owner: OwnerDetails, equipment: EquipmentDetails) -> System:
    """Register or update a system, and choose its station unless the operator has."""
    Operator.objects.select_for_update(no_key=True).get(
        pk=system.operator_id
    )  # references stay unique
    stored = System.objects.of(system.operator).filter(pk=system.pk).first()
    output_inputs_before = _output_inputs(stored) if stored else None
    _check_system(system)

    system.owner = find_or_add_owner(
        system.operator,
        name=owner.name,
        email=owner.email,
        language=owner.language,
        current=stored.owner if stored else None,
    )
    place = (system.latitude, system.longitude)
    keeps_station = (
        stored
        and stored.station
        and not stored.station_is_pinned
        and (stored.latitude, stored.longitude) == place
    )
    if not system.station_is_pinned:
        system.station = (
            stored.station
            if stored and keeps_station
            else StationFinder(system.operator_id).nearest(*place)
        )
    system.save()
    _save_equipment(system, equipment)
    _refresh_search_text(system.owner.systems.all())

    saved = System.unscoped.filter(pk=system.pk)
    system = saved.get()
    systems_changed.send(
        System, systems=saved, affects_output=_output_inputs(system) != output_inputs_before
    )
    return system


@transaction.atomic
def undo_equipment_change(system: System) -> None:
    latest = system.current_equipment
    if latest.since is not None:
        latest.delete()
        systems_changed.send(
            System, systems=System.unscoped.filter(pk=system.pk), affects_output=True
        )


@transaction.atomic
def delete_system(system: System) -> None:
    owner = system.owner
    system.delete()
    if not owner.systems.exists():
        owner.delete()


def _output_inputs(system: System) -> tuple[object, ...]:
    return system.for_engine(), system.station_id, system.latitude, system.longitude


def _check_system(system: System) -> None:
    others = System.objects.of(system.operator).exclude(pk=system.pk)
    if system.reference and others.filter(reference=system.reference).exists():
        raise ValidationError({"reference": _("Another system has this customer number.")})
    if system.started_on and system.started_on < EARLIEST_DAY:
        raise ValidationError(
            {"started_on": _("This date is too far in the past. Check the year.")}
        )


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
    equipment = Equipment.objects.filter(system=system).last() or Equipment(system=system)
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
    equipment.arrays.all().delete()
    for array in details.arrays:
        array.pk, array.equipment = None, equipment
    Array.objects.bulk_create(details.arrays)


def _refresh_search_text(systems: QuerySet[System]) -> None:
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
