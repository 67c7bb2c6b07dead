"""Erasing a system, or only its owner's personal data."""

from typing import Any

from django.db import models, transaction
from django.db.models import Q

from pvdog.base.accounts.authors import Source
from pvdog.base.accounts.models import Operator, Owner
from pvdog.base.fleet.locks import lock_operators, lock_systems
from pvdog.base.fleet.models import System
from pvdog.base.fleet.services import delete_idle_owners
from pvdog.base.marks import marks, name_fields
from pvdog.care.privacy import audit, graph, mails
from pvdog.care.privacy.models import AuditEntry
from pvdog.care.vendors import services as vendors
from pvdog.intake.imports.models import Row
from pvdog.intake.output.models import OutputChange

_BLANKED = "—"  # where a page needs some text, as for a link


def lock_whole(system: System, *others: Operator) -> System | None:
    """Take the locks to delete or transfer a system, and read it anew. None if it has gone."""
    lock_operators([system.operator_id, *(operator.pk for operator in others)])
    same = System.objects.of(system.operator).filter(pk=system.pk)
    list(OutputChange.unscoped.filter(pk=system.pk).select_for_update().values_list("pk"))
    lock_systems(same)
    return same.first()


@transaction.atomic
def delete_for_owner(system: System) -> None:
    if lock_whole(system):
        mails.tell_of_deletion(system)
        delete_system(system)


@transaction.atomic
def delete_system(system: System) -> None:
    """Delete a system and all its data, and its owner if they have no other system."""
    if not lock_whole(system):
        return
    vendors.tell_of_deletion(system)
    _delete_mentions(system)
    system.delete()
    delete_idle_owners(system.operator_id)


def _delete_mentions(system: System) -> None:
    """Delete the rows that deleting the system would only unlink."""
    with audit.paused():
        for model in graph.paths(System):
            for key in graph.keys(model, System):
                if not graph.cascades(key):
                    graph.every(model).filter(**{key.name: system}).delete()
    delete_list_rows(system)


def delete_list_rows(system: System) -> None:
    """Delete the unsaved fleet-list rows that match the system, which no foreign key finds."""
    known = {
        "owner_email": system.owner.email,
        "owner_name": system.owner.name,
        "reference": system.reference,
        "address": system.address,
    }
    matches = Q(pk=None)
    for column, text in known.items():
        if text:
            matches |= Q(**{f"cells__{column}__iexact": text})
    Row.unscoped.filter(matches, upload__operator=system.operator_id, system=None).delete()


def forget_owner(system: System) -> None:
    """Erase the owners' personal data from a system, keeping its history."""
    delete_list_rows(system)
    personal = [System._meta.label]
    for model, rows in graph.rows_of(system).items():
        own = marks(model)
        if own.personal_rows is not None:
            rows.filter(own.personal_rows).delete()
            personal.append(model._meta.label)
        for key in graph.keys(model, Owner) if model is not System else []:
            graph.unlink(rows, key)
        if own.personal_fields:
            rows.update(
                **{name: _blank(model._meta.get_field(name)) for name in own.personal_fields}
            )
        for name, source in name_fields(model).items():
            rows.filter(**{source: Source.OWNER}).update(**{name: ""})
    AuditEntry.unscoped.filter(system=system, model__in=personal).update(subject="", changes=[])


def _blank(field: Any) -> Any:
    needs_text = isinstance(field, models.CharField) and not field.blank
    return field.get_default() or (_BLANKED if needs_text else field.get_default())
