"""Rows that belong to one operator, and queries that cannot forget it."""

import uuid
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar

from django.db import models
from django.dispatch import Signal

if TYPE_CHECKING:
    from pvdog.base.accounts.models import Operator

_Row = TypeVar("_Row", bound=models.Model)


# Sent with `rows` and `values` before a queryset's update, of which Django's signals say nothing.
pre_update = Signal()


class TenancyError(RuntimeError):
    """Code asked for rows without naming an operator, or joined two operators' rows."""


class _Rows(models.QuerySet[_Row]):
    def update(self, **values: Any) -> int:
        pre_update.send(self.model, rows=self, values=values)
        return super().update(**values)


class _Manager(models.Manager[_Row]):
    def get_queryset(self) -> models.QuerySet[_Row]:
        return _Rows(self.model, using=self._db)


class TenantManager(_Manager[_Row]):
    def get_queryset(self) -> models.QuerySet[_Row]:
        raise TenancyError(f"Name the operator: {self.model.__name__}.objects.of(operator)")

    def of(self, operator: "Operator") -> models.QuerySet[_Row]:
        if operator is None:
            raise TenancyError("None is not an operator")
        return super().get_queryset().filter(operator=operator)


class TenantModel(models.Model):
    """Requests use `objects.of(operator)`. Only sweeps and token look-ups use `unscoped`."""

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    operator = models.ForeignKey("accounts.Operator", models.CASCADE, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    unscoped: ClassVar[models.Manager[Self]] = _Manager()
    objects: ClassVar[TenantManager[Self]] = TenantManager()

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        for field in self._meta.concrete_fields:
            if isinstance(field, models.ForeignKey) and field.is_cached(self):
                other_operator_id = getattr(getattr(self, field.name), "operator_id", None)
                if self.operator_id and other_operator_id not in (None, self.operator_id):
                    raise TenancyError(f"{field} belongs to another operator")
        super().save(*args, **kwargs)
