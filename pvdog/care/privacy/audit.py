"""Writes the audit log when Django signals that an audited model was saved or deleted."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from django.apps import apps
from django.db import models
from django.db.models import QuerySet, signals

from pvdog.base.accounts.authors import Source, current_author
from pvdog.base.accounts.models import Operator, Owner
from pvdog.base.fleet.models import System
from pvdog.base.marks import is_secret, marks
from pvdog.care.privacy import graph
from pvdog.care.privacy.models import Action, AuditEntry

HIDDEN = "•••"

_is_paused = ContextVar("is_paused", default=False)


def connect() -> None:
    for model in apps.get_models():
        if marks(model).audited_fields:
            signals.pre_save.connect(_before_save, model)
            signals.post_save.connect(_after_save, model)
            signals.pre_delete.connect(_before_delete, model)


@contextmanager
def paused() -> Iterator[None]:
    """For a transfer, whose many changes are one event, and must not copy what they erase."""
    before = _is_paused.set(True)
    try:
        yield
    finally:
        _is_paused.reset(before)


def record(
    row: models.Model, action: Action, changes: Sequence[Sequence[Any]] = (), subject: str = ""
) -> None:
    system = graph.system_of(row)
    operator_id = (
        row.pk if isinstance(row, Operator) else getattr(system or row, "operator_id", None)
    )
    if operator_id is None:  # a vendor's own key
        return
    author = current_author()
    AuditEntry.unscoped.create(
        operator_id=operator_id,
        system=system,
        owner=row if isinstance(row, Owner) else None,
        source=author.source if author else "",
        author=author.name if author else "",
        model=row._meta.label,
        action=action,
        subject=subject or marks(type(row)).audited_as.format(row),
        changes=list(changes),
    )


def record_departure(system: System, action: Action) -> None:
    """The one line that stays when a system has gone. It names neither the system nor its owner."""
    author = current_author()
    AuditEntry.unscoped.create(
        operator_id=system.operator_id,
        source=author.source if author else "",
        author=author.name if author and author.source != Source.OWNER else "",
        model=System._meta.label,
        action=action,
        subject=str(system.pk),
    )


def _fields(model: graph.Model, written: Collection[str] | None = None) -> list[Any]:
    if _is_paused.get():
        return []
    fields: list[Any] = [model._meta.get_field(name) for name in marks(model).audited_fields]
    return [f for f in fields if written is None or f.name in written or f.attname in written]


def _is_derived(row: models.Model) -> bool:
    """Readings that are summed from output come in bulk, and from nobody."""
    return bool(getattr(row, "is_measured", False))


def _before_save(instance: Any, update_fields: Collection[str] | None, **kwargs: Any) -> None:
    model = type(instance)
    is_new = instance.pk is None or (instance._state.adding and model._meta.pk.has_default())
    is_wanted = not is_new and not _is_derived(instance) and _fields(model, update_fields)
    instance._as_stored = graph.every(model).filter(pk=instance.pk).first() if is_wanted else None


def _after_save(
    instance: Any, created: bool, update_fields: Collection[str] | None, **kwargs: Any
) -> None:
    stored = vars(instance).pop("_as_stored", None)
    fields = _fields(type(instance), update_fields)
    if fields and not _is_derived(instance):
        changes = _changes(fields, stored, instance)
        if created or changes:
            record(instance, Action.ADDED if created else Action.CHANGED, changes)


def _before_delete(instance: models.Model, origin: Any, **kwargs: Any) -> None:
    model = type(instance)
    is_cascade = not (
        origin is instance or (isinstance(origin, QuerySet) and origin.model is model)
    )
    fields = _fields(model)
    if is_cascade or not fields or _is_derived(instance) or model in (Owner, Operator):
        return
    if isinstance(instance, System):
        record_departure(instance, Action.DELETED)
    else:
        record(instance, Action.DELETED, _changes(fields, instance, None))


def _changes(fields: list[Any], old: Any, new: Any) -> list[list[Any]]:
    def raw(row: Any, field: Any) -> Any:
        value = row and field.to_python(getattr(row, field.attname))
        return None if value == "" else value

    def shown(row: Any, field: Any) -> Any:
        if (value := raw(row, field)) is None:
            return None
        own = marks(field.model)
        is_private = field.name in (*own.personal_fields, *own.internal_fields)
        if is_private or is_secret(field.name) or isinstance(field, models.BinaryField):
            return HIDDEN
        return str(getattr(row, field.name)) if field.is_relation else value

    return [[f.name, shown(old, f), shown(new, f)] for f in fields if raw(old, f) != raw(new, f)]
