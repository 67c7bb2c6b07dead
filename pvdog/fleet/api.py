from dataclasses import replace
from typing import Any

from django.db import models
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import mixins, serializers

from pvdog.accounts.models import Operator, Owner
from pvdog.api.access import key_of
from pvdog.api.fields import NumberField
from pvdog.api.views import OperatorViewSet
from pvdog.fleet import compass, services
from pvdog.fleet.models import KW_RANGE, MAX_ARRAYS, Array, Equipment, System
from pvdog.stations.api import StationIdField, StationSerializer

_FIELD_MAPPING = {
    **serializers.ModelSerializer.serializer_field_mapping,
    models.FloatField: NumberField,
}


class ArraySerializer(serializers.ModelSerializer[Array]):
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


class OwnerSerializer(serializers.ModelSerializer[Owner]):
    class Meta:
        model = Owner
        fields = ["name", "email", "language", "wants_mail"]
        read_only_fields = ["wants_mail"]
        validators: list[Any] = []  # a known address is the same owner, not an error


class SystemSerializer(serializers.ModelSerializer[System]):
    serializer_field_mapping = _FIELD_MAPPING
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
    station = StationSerializer(read_only=True, allow_null=True)
    station_distance_km = serializers.FloatField(read_only=True, allow_null=True)
    pinned_station = StationIdField(
        write_only=True,
        required=False,
        allow_null=True,
        help_text="A station's id, or null for the nearest suitable one.",
    )

    class Meta:
        model = System
        fields = [
            "id",
            "name",
            "reference",
            "address",
            "latitude",
            "longitude",
            "started_on",
            "meter_day",
            "is_active",
            "owner",
            "arrays",
            "pcs_kw",
            "equipment_changed_on",
            "equipment",
            "station",
            "station_distance_km",
            "station_is_pinned",
            "pinned_station",
            "created_at",
        ]
        read_only_fields = ["station_is_pinned"]
        validators: list[Any] = []  # the service checks the reference, within the operator

    def create(self, values: dict[str, Any]) -> System:
        system = System(operator=key_of(self.context["request"]).operator)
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
    if "pinned_station" in values:
        system.station = values.pop("pinned_station")
        system.station_is_pinned = system.station is not None
    for field, value in values.items():
        setattr(system, field, value)
    return services.save_system(system, owner, equipment)


class SystemFilters(serializers.Serializer[Any]):
    reference = serializers.CharField(required=False)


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
            .select_related("owner", "station")
            .prefetch_related("equipment__arrays")
        )
