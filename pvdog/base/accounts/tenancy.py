"""Rows that belong to one operator, and queries that cannot forget it."""

import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, ClassVar, Self, TypeVar

from django.core.exceptions import ObjectDoesNotExist
from django.db import models, transaction
from django.db.models.signals import post_save, pre_save

from pvdog.base.marks import marks

_Row = TypeVar("_Row", bound=models.Model)

_is_validating = ContextVar("is_validating", default=False)


class TenancyError(RuntimeError):
    """Code asked for rows without naming an operator, or joined two operators' rows."""


class _AuditedQuerySet(models.QuerySet[_Row]):
    def update(self, **values: Any) -> int:
        """Update the rows. Where a field is audited, signal each row as `save()` would."""
        names = {self.model._meta.get_field(name).name for name in values}
        if names.isdisjoint(marks(self.model).audited_fields):
            return super().update(**values)
        saving = {"sender": self.model, "raw": False, "using": self.db, "update_fields": names}
        with transaction.atomic(savepoint=False):
            rows = list(self.all())
            for row in rows:
                pre_save.send(instance=row, **saving)
            count = super().update(**values)
            for row in rows:
                with suppress(ObjectDoesNotExist):  # deleted meanwhile
                    row.refresh_from_db(fields=names)
                    post_save.send(instance=row, created=False, **saving)
        return count


class _UnscopedManager(models.Manager[_Row]):
    def get_queryset(self) -> models.QuerySet[_Row]:
        return _AuditedQuerySet(self.model, using=self._db)


class TenantManager(_UnscopedManager[_Row]):
    """Refuses every query that does not begin with `of(operator)`."""

    def get_queryset(self) -> models.QuerySet[_Row]:
        # Django derives related managers, such as `system.verdicts`, from this class.
        # Their `instance` is their scope.
        if not hasattr(self, "instance") and not _is_validating.get():
            raise TenancyError(f"Name the operator: {self.model.__name__}.objects.of(operator)")
        return super().get_queryset()

    def of(self, operator: models.Model | uuid.UUID) -> models.QuerySet[_Row]:
        """The rows of one operator, which is given as itself or by its id."""
        if operator is None:
            raise TenancyError("None is not an operator")
        return super().get_queryset().filter(**{_lookup_of_operator(self.model): operator})

    def none(self) -> models.QuerySet[_Row]:
        return super().get_queryset().none()


def _lookup_of_operator(model: Any) -> str:
    """The look-up that leads from a model to its operator, such as `system__operator`."""
    keys = [field for field in model._meta.concrete_fields if field.is_relation]
    if any(key.name == "operator" for key in keys):
        return "operator"
    parents = [key for key in keys if issubclass(key.related_model, GuardedModel)]
    parent = min(parents, key=lambda key: key.null)
    return f"{parent.name}__{_lookup_of_operator(parent.related_model)}"


@contextmanager
def _validating() -> Iterator[None]:
    """Lets Django check uniqueness, which spans operators, through the default manager."""
    before = _is_validating.set(True)
    try:
        yield
    finally:
        _is_validating.reset(before)


class GuardedModel(models.Model):
    """The base of every model whose foreign keys lead to an operator.

    Requests use `objects.of(operator)` or a related manager. Background work and token look-ups
    use `unscoped`.
    """

    # The first manager is Django's default, which `get_object_or_404` and form fields use.
    objects: ClassVar[TenantManager[Self]] = TenantManager()
    unscoped: ClassVar[models.Manager[Self]] = _UnscopedManager()

    class Meta:
        abstract = True

    def validate_unique(self, exclude: Collection[str] | None = None) -> None:
        with _validating():
            super().validate_unique(exclude)

    def validate_constraints(self, exclude: Collection[str] | None = None) -> None:
        with _validating():
            super().validate_constraints(exclude)


class TenantModel(GuardedModel):
    """A guarded model that names its operator in a column of its own."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    operator = models.ForeignKey("accounts.Operator", models.CASCADE, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        for field in self._meta.concrete_fields:
            if isinstance(field, models.ForeignKey) and field.is_cached(self):
                other_operator_id = getattr(getattr(self, field.name), "operator_id", None)
                if self.operator_id and other_operator_id not in (None, self.operator_id):
                    raise TenancyError(f"{field} belongs to another operator")
        super().save(*args, **kwargs)
