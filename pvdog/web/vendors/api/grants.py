from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import mixins, serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from pvdog.base.accounts.models import ApiKey, Operator, Vendor
from pvdog.care.vendors import services
from pvdog.care.vendors.grant_events import EndReason
from pvdog.care.vendors.models import Grant
from pvdog.web.api.access import author_of, vendor_of
from pvdog.web.api.fields import OperatorRowField, Strict
from pvdog.web.api.views import OperatorViewSet
from pvdog.web.fleet.api import SystemFilters, status_filter
from pvdog.web.monthly.api import BySystemFilters, SystemIdField
from pvdog.web.status.api import STATUSES


class VendorSerializer(serializers.ModelSerializer[Vendor]):
    class Meta:
        model = Vendor
        fields = ["id", "name"]


class VendorIdField(OperatorRowField[Vendor]):
    def rows(self, operator: Operator) -> QuerySet[Vendor]:
        return Vendor.objects.all()


class GrantSerializer(serializers.ModelSerializer[Grant]):
    granted_source = serializers.CharField(help_text="`owner`, `operator` or `api`.")
    revoked_source = serializers.CharField(
        allow_blank=True, help_text="Empty while it lasts, and if a change of owner ended it."
    )

    class Meta:
        model = Grant
        fields = [
            "id",
            "system",
            "vendor",
            "reference",
            "created_at",
            "granted_source",
            "granted_by",
            "revoked_at",
            "revoked_source",
            "revoked_by",
        ]
        read_only_fields = fields


class NewGrantSerializer(Strict, serializers.Serializer[Any]):
    system = SystemIdField()
    vendor = VendorIdField()
    reference = serializers.CharField(
        max_length=100, allow_blank=True, default="", help_text="The vendor's household number."
    )


class GrantedSystemSerializer(serializers.Serializer[Grant]):
    id = serializers.UUIDField(source="system_id")
    reference = serializers.CharField(allow_blank=True, help_text="As the granter typed it.")
    kw = serializers.FloatField(source="system.current_equipment.kw")
    pcs_kw = serializers.FloatField(source="system.current_equipment.pcs_kw", allow_null=True)
    granted_at = serializers.DateTimeField(source="created_at")
    status = serializers.CharField(source="system.status.code.slug", help_text=STATUSES)


class GrantedSystemFilters(SystemFilters):
    status = status_filter("system__status__status_code")


class VendorViewSet(mixins.ListModelMixin, OperatorViewSet[Vendor]):
    """The vendors that the host has admitted."""

    model = Vendor
    serializer_class = VendorSerializer

    def rows(self, operator: Operator) -> QuerySet[Vendor]:
        return Vendor.objects.all()


@extend_schema_view(list=extend_schema(parameters=[BySystemFilters]))
class GrantViewSet(mixins.ListModelMixin, mixins.DestroyModelMixin, OperatorViewSet[Grant]):
    """A vendor's access to one system. Deleting revokes it, and keeps the record."""

    model = Grant
    serializer_class = GrantSerializer
    filters = BySystemFilters

    def rows(self, operator: Operator) -> QuerySet[Grant]:
        return Grant.objects.of(operator)

    @extend_schema(request=NewGrantSerializer, responses={201: GrantSerializer})
    def create(self, request: Request) -> Response:
        """Grant access. Granting again only corrects the reference."""
        grant = services.grant_access(author=author_of(request), **self.checked(NewGrantSerializer))
        return Response(GrantSerializer(grant).data, status.HTTP_201_CREATED)

    def perform_destroy(self, grant: Grant) -> None:
        services.revoke_access(grant, author_of(self.request))


@extend_schema_view(list=extend_schema(parameters=[GrantedSystemFilters]))
class GrantedSystemViewSet(mixins.ListModelMixin, mixins.DestroyModelMixin, OperatorViewSet[Grant]):
    """The systems that a vendor has been granted. Deleting one gives up its grant."""

    open_to = {"vendor"}
    lookup_field = "system_id"
    model = Grant
    serializer_class = GrantedSystemSerializer
    filters = GrantedSystemFilters

    def rows_for(self, key: ApiKey) -> QuerySet[Grant]:
        live = vendor_of(self.request).grants.filter(revoked_at=None)
        return live.select_related("system__status").prefetch_related("system__equipment__arrays")

    def perform_destroy(self, grant: Grant) -> None:
        services.revoke_access(grant, author_of(self.request), EndReason.GIVEN_UP)
