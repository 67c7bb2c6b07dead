"""Serializer fields that are stricter than DRF's own."""

import math
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any, TypeVar

from django.core.validators import EmailValidator
from django.db.models import Model, QuerySet
from django.utils.translation import gettext as _
from rest_framework import serializers

from pvdog.base.accounts.email_addresses import validate_address
from pvdog.base.accounts.models import Operator
from pvdog.web.api.access import operator_of

_Row = TypeVar("_Row", bound=Model)


class NumberField(serializers.FloatField):
    """A float that cannot be "NaN" or true."""

    def to_internal_value(self, data: Any) -> float:
        number = super().to_internal_value(data)
        if isinstance(data, bool) or not math.isfinite(number):
            self.fail("invalid")
        return number


class EmailField(serializers.EmailField):
    """Takes the same addresses as the forms."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        others = [check for check in self.validators if not isinstance(check, EmailValidator)]
        self.validators = [*others, validate_address]


class ShortListField(serializers.ListField):
    """A list whose `max_length` is checked before its items, not after them."""

    def run_child_validation(self, data: Any) -> Any:
        if self.max_length is not None and len(data) > self.max_length:
            self.fail("max_length", max_length=self.max_length)
        return super().run_child_validation(data)


class OperatorRowField(serializers.PrimaryKeyRelatedField[_Row]):
    """The id of one of the operator's rows. Another operator's id is treated as unknown."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(pk_field=serializers.UUIDField(), **kwargs)

    def rows(self, operator: Operator) -> QuerySet[_Row]:
        raise NotImplementedError

    def get_queryset(self) -> QuerySet[_Row]:
        return self.rows(operator_of(self.context["request"]))


class MomentField(serializers.DateTimeField):
    """A time field that also accepts the year 1, which some clients send for "always"."""

    def enforce_timezone(self, value: datetime) -> datetime:
        return super().enforce_timezone(value.replace(year=min(max(value.year, 4), 9996)))


class Strict:
    # A serializer mixin that refuses unknown fields. A docstring here would enter the schema.
    fields: Any

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, Mapping) and (
            unknown := [name for name in data if name not in self.fields]
        ):
            raise serializers.ValidationError(
                {name: [_("There is no such field.")] for name in unknown}, "unknown"
            )
        return super().to_internal_value(data)  # type: ignore[misc]


def one_of(values: Iterable[object]) -> str:
    """Help text for a reply's field. It is no enum, because later releases may add values."""
    return f"One of: {', '.join(f'`{value}`' for value in values)}."
