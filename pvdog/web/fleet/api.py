from dataclasses import replace
from typing import Any

from django.db import models
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import mixins, serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from pvdog import actions
from pvdog.base.accounts.models import Operator, Owner
from pvdog.base.fleet import compass, services, tariff_wording
from pvdog.base.fleet.models import KW_RANGE, MAX_ARRAYS, STATION_FIELDS, Array, Equipment, System
from pvdog.base.fleet.tariffs import Tariff
from pvdog.care.status.models import RoofStatus, StatusCode
from pvdog.intake.fetching.places import find_places
from pvdog.web.api.access import operator_of
from pvdog.web.api.fields import EmailField, NumberField, Strict
from pvdog.web.api.views import OperatorViewSet
from pvdog.web.stations.api import StationIdField, StationSerializer
from pvdog.web.status.api import STATUSES
from weather.choice import Element

_FIELD_MAPPING = {
    **serializers.ModelSerializer.serializer_field_mapping,
    models.FloatField: NumberField,
    models.EmailField: EmailField,
}


class ArraySerializer(Strict, serializers.ModelSerializer[Array]):
    serializer_field_mapping = _FIELD_MAPPING
    faces_north = serializers.BooleanField(
        write_only=True,
        required=False,
        help_text="Needed for a north face, since other software calls south 180.",
    )

    class Meta:
        model = Array
        fields = ["kw", "tilt_deg", "azimuth_deg", "cell", "mounting", "faces_north"]

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        # A PATCH makes every field optional, but an array is always given whole.
        if missing := [name for name in ("kw", "tilt_deg", "azimuth_deg") if name not in values]:
            raise serializers.ValidationError(
                dict.fromkeys(missing, self.error_messages["required"]), "required"
            )
        if (
            not values.pop("faces_north", False)
            and compass.nearest_point(values["azimuth_deg"]) == 180
        ):
            problem = _(
                "This faces north, since south is 0 here. If north is meant, set faces_north to "
                "true."
            )
            raise serializers.ValidationError({"azimuth_deg": problem})
        return values


class EquipmentSerializer(serializers.ModelSerializer[Equipment]):
    arrays = ArraySerializer(many=True)

    class Meta:
        model = Equipment
        fields = ["since", "pcs_kw", "arrays"]


class OwnerSerializer(Strict, serializers.ModelSerializer[Owner]):
    serializer_field_mapping = _FIELD_MAPPING

    class Meta:
        model = Owner
        fields = ["name", "email", "language", "wants_mail"]
        read_only_fields = ["wants_mail"]
        validators: list[Any] = []  # a known address is the same owner, not an error


class StationChoiceSerializer(serializers.Serializer[Any]):
    element = serializers.ChoiceField([element.value for element in Element])
    station = StationSerializer()
    distance_km = serializers.FloatField()
    is_pinned = serializers.BooleanField()


class PinsSerializer(Strict, serializers.Serializer[Any]):
    """For each element a station's id, or null for the nearest suitable one."""

    def get_fields(self) -> dict[str, Any]:
        return {
            element.value: StationIdField(required=False, allow_null=True) for element in Element
        }


class TariffStepSerializer(serializers.Serializer[Any]):
    yen_kwh = serializers.FloatField()
    last_day = serializers.DateField(allow_null=True, help_text="Null for the last step.")


class TariffSerializer(serializers.Serializer[Tariff]):
    steps = TariffStepSerializer(many=True, help_text="Oldest first.")
    assumed = serializers.ListField(
        child=serializers.CharField(),
        help_text="The system's fields that are null, and for which `steps` assumes a value.",
    )
    explanation = serializers.SerializerMethodField(help_text="Both, in words for people.")

    def get_explanation(self, tariff: Tariff) -> str:
        return tariff_wording.explain(tariff)


class SystemSerializer(Strict, serializers.ModelSerializer[System]):
    serializer_field_mapping = _FIELD_MAPPING
    status = serializers.CharField(source="status.code.slug", read_only=True, help_text=STATUSES)
    owner = OwnerSerializer(required=False)
    arrays = ArraySerializer(
        source="current_equipment.arrays", many=True, min_length=1, max_length=MAX_ARRAYS
    )  # type: ignore[call-arg]
    pcs_kw = NumberField(
        source="current_equipment.pcs_kw",
        min_value=KW_RANGE[0],
        max_value=KW_RANGE[1],
        allow_null=True,
        required=False,
        help_text="The inverter limit.",
    )
    equipment_changed_on = serializers.DateField(
        write_only=True,
        required=False,
        help_text=(
            "`arrays` and `pcs_kw` apply from this day. Without it they correct the current "
            "equipment."
        ),
    )
    equipment = EquipmentSerializer(
        many=True, read_only=True, help_text="Every version, oldest first."
    )
    stations = StationChoiceSerializer(source="station_choices", many=True, read_only=True)
    tariff = TariffSerializer(read_only=True, help_text="The prices at which losses are valued.")
    pinned_stations = PinsSerializer(write_only=True, required=False)

    class Meta:
        model = System
        fields = [
            "id",
            "name",
            "reference",
            "address",
            "latitude",
            "longitude",
            "elevation_m",
            "started_on",
            "meter_day",
            "tariff_yen_kwh",
            "feed_in_ends_on",
            "after_feed_in_yen_kwh",
            "tariff",
            "is_active",
            "status",
            "owner",
            "arrays",
            "pcs_kw",
            "equipment_changed_on",
            "equipment",
            "stations",
            "pinned_stations",
            "created_at",
        ]
        validators: list[Any] = []  # the service checks the reference, within the operator

    def create(self, values: dict[str, Any]) -> System:
        system = System(operator=operator_of(self.context["request"]))
        return _save(system, services.OwnerDetails(), services.EquipmentDetails([]), values)

    def update(self, system: System, values: dict[str, Any]) -> System:
        owner, equipment = system.owner, system.current_equipment
        return _save(
            system,
            services.OwnerDetails(owner.name, owner.email, owner.language),
            services.EquipmentDetails(list(equipment.arrays.all()), equipment.pcs_kw),
            values,
        )


def _save(
    system: System,
    owner: services.OwnerDetails,
    equipment: services.EquipmentDetails,
    values: dict[str, Any],
) -> System:
    owner = replace(owner, **values.pop("owner", {}))
    changes = values.pop("current_equipment", {})
    if "arrays" in changes:
        changes["arrays"] = [Array(**array) for array in changes["arrays"]]
    equipment = replace(equipment, changed_on=values.pop("equipment_changed_on", None), **changes)
    for element, station in values.pop("pinned_stations", {}).items():
        system.pin(Element(element), station)
    for field, value in values.items():
        setattr(system, field, value)
    saved = actions.save_system(system, owner, equipment)
    saved.status = RoofStatus.objects.of(saved.operator).get(system=saved)  # decided just now
    return saved


def status_filter(lookup: str) -> serializers.ChoiceField:
    return serializers.ChoiceField(
        [code.slug for code in StatusCode], required=False, source=lookup
    )


class SystemFilters(Strict, serializers.Serializer[Any]):
    reference = serializers.CharField(required=False)
    status = status_filter("status__status_code")

    def validate_status(self, slug: str) -> StatusCode:
        return StatusCode[slug.upper()]


@extend_schema_view(list=extend_schema(parameters=[SystemFilters]))
class SystemViewSet(
    mixins.ListModelMixin,
    mixins.CreateModelMixin,
    mixins.RetrieveModelMixin,
    mixins.UpdateModelMixin,
    OperatorViewSet[System],
):
    """PV systems. To retire one, set `is_active` to false; only an administrator can delete."""

    model = System
    serializer_class = SystemSerializer
    filters = SystemFilters
    http_method_names = ["get", "post", "patch", "head", "options"]

    def rows(self, operator: Operator) -> QuerySet[System]:
        return (
            System.objects.of(operator)
            .select_related("owner", "status", *STATION_FIELDS.values())
            .prefetch_related("equipment__arrays")
        )


class AddressSerializer(Strict, serializers.Serializer[Any]):
    address = serializers.CharField(max_length=200)


class PlaceSerializer(serializers.Serializer[Any]):
    title = serializers.CharField()
    latitude = serializers.FloatField()
    longitude = serializers.FloatField()


class PlaceViewSet(viewsets.ViewSet):
    @extend_schema(request=AddressSerializer, responses={200: PlaceSerializer(many=True)})
    def create(self, request: Request) -> Response:
        """Find an address, best match first. Check `title`: nonsense can match another town."""
        query = AddressSerializer(data=request.data)
        query.is_valid(raise_exception=True)
        return Response(
            PlaceSerializer(find_places(query.validated_data["address"]), many=True).data
        )
