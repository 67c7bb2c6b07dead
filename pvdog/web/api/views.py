"""The base of the API's view sets."""

from typing import Any, TypeVar

from django.db.models import Model, QuerySet
from rest_framework import serializers, viewsets
from rest_framework.request import Request

from pvdog.base.accounts.models import ApiKey, Operator
from pvdog.web.api.access import key_of, operator_of
from pvdog.web.api.idempotency import IdempotentView

_Row = TypeVar("_Row", bound=Model)
_PAGING = ("cursor", "limit", "format")


def filters_in(request: Request) -> dict[str, Any]:
    """The query parameters, without those of pagination."""
    asked = request.query_params.dict().items()
    return {name: value for name, value in asked if name not in _PAGING}


class OperatorViewSet(IdempotentView, viewsets.GenericViewSet[_Row]):
    """A view set over `rows(operator)`. The `source` of each field in `filters` is a lookup."""

    lookup_value_converter = "uuid"
    model: type[_Row]
    filters: type[serializers.Serializer[Any]] | None = None

    def rows(self, operator: Operator) -> QuerySet[_Row]:
        raise NotImplementedError

    def rows_for(self, key: ApiKey) -> QuerySet[_Row]:
        """The rows that the key may see. Override it in a view that is open to other keys."""
        return self.rows(self.operator)

    @property
    def operator(self) -> Operator:
        return operator_of(self.request)

    def checked(self, serializer: type[serializers.Serializer[Any]]) -> dict[str, Any]:
        """Validate the request's body with the serializer, and return its values."""
        body = serializer(data=self.request.data, context={"request": self.request})
        body.is_valid(raise_exception=True)
        return dict(body.validated_data)

    def get_queryset(self) -> QuerySet[_Row]:
        if getattr(self, "swagger_fake_view", False):
            return self.model._default_manager.none()
        rows = self.rows_for(key_of(self.request))
        if self.filters and self.action == "list":
            query = self.filters(data=filters_in(self.request))
            query.is_valid(raise_exception=True)
            return rows.filter(**query.validated_data)
        return rows
