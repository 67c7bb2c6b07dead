from datetime import datetime
from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import mixins, serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from pvdog.base.accounts import keys
from pvdog.base.accounts.models import ApiKey, Operator
from pvdog.care.vendors import services
from pvdog.web.api.access import vendor_of
from pvdog.web.api.fields import MomentField, Strict
from pvdog.web.api.views import OperatorViewSet
from pvdog.web.monthly.api import BySystemFilters, SystemIdField


class KeySerializer(serializers.ModelSerializer[ApiKey]):
    class Meta:
        model = ApiKey
        fields = [
            "id",
            "name",
            "prefix",
            "system",
            "can_write",
            "created_at",
            "last_used_at",
            "expires_at",
        ]


class IssuedKeySerializer(KeySerializer):
    secret = serializers.CharField(help_text="It cannot be shown again.")

    class Meta(KeySerializer.Meta):
        fields = [*KeySerializer.Meta.fields, "secret"]


def _check_future(moment: datetime) -> None:
    if moment <= timezone.now():
        raise serializers.ValidationError(_("This time has already passed."))


def _expiry() -> MomentField:
    return MomentField(
        required=False,
        allow_null=True,
        validators=[_check_future],
        help_text="Without it, the key works until it is revoked.",
    )


class NewDeviceKeySerializer(Strict, serializers.Serializer[Any]):
    system = SystemIdField()
    name = serializers.CharField(max_length=100)
    expires_at = _expiry()


class NewVendorKeySerializer(Strict, serializers.Serializer[Any]):
    name = serializers.CharField(max_length=100)
    can_write = serializers.BooleanField(default=True)
    expires_at = _expiry()


class _KeyViewSet(mixins.ListModelMixin, mixins.DestroyModelMixin, OperatorViewSet[ApiKey]):
    model = ApiKey
    serializer_class = KeySerializer

    def issued(self, key: ApiKey, secret: str) -> Response:
        return Response(
            {**KeySerializer(key).data, "secret": secret},
            status.HTTP_201_CREATED,
            headers={"Cache-Control": "no-store"},
        )


@extend_schema_view(list=extend_schema(parameters=[BySystemFilters]))
class DeviceKeyViewSet(_KeyViewSet):
    """Keys that write output to one system. Deleting revokes one."""

    filters = BySystemFilters

    def rows(self, operator: Operator) -> QuerySet[ApiKey]:
        return ApiKey.unscoped.filter(system__operator=operator, revoked_at=None)

    @extend_schema(request=NewDeviceKeySerializer, responses={201: IssuedKeySerializer})
    def create(self, request: Request) -> Response:
        return self.issued(*services.create_device_key(**self.checked(NewDeviceKeySerializer)))

    def perform_destroy(self, key: ApiKey) -> None:
        keys.revoke_key(key)


class VendorKeyViewSet(_KeyViewSet):
    """A vendor's own keys. To rotate, create one, switch to it, and delete the old one."""

    open_to = {"vendor"}

    def rows_for(self, key: ApiKey) -> QuerySet[ApiKey]:
        return vendor_of(self.request).keys.filter(revoked_at=None)

    @extend_schema(request=NewVendorKeySerializer, responses={201: IssuedKeySerializer})
    def create(self, request: Request) -> Response:
        values = self.checked(NewVendorKeySerializer)
        return self.issued(*keys.create_key(vendor_of(request), **values))

    def perform_destroy(self, key: ApiKey) -> None:
        services.revoke_own_key(vendor_of(self.request), key)
