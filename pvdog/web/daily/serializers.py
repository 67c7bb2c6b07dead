from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from diagnostics.daily.samples import cell_centres
from pvdog.base.alerts.models import Alert, AlertChange
from pvdog.base.fleet.models import Repair
from pvdog.methods.daily.models import DiagnosedDay, Diagnosis, Episode
from pvdog.web.api.fields import MomentField, Strict
from pvdog.web.monthly.api import BySystemFilters, SystemIdField


class DiagnosedDaySerializer(serializers.ModelSerializer[DiagnosedDay]):
    class Meta:
        model = DiagnosedDay
        fields = ["day", "opi", "level", "actual_kwh", "expected_kwh", "irradiation_kwh_m2"]


class DayFilters(Strict, serializers.Serializer[Any]):
    first_day = serializers.DateField(required=False, source="day__gte")
    last_day = serializers.DateField(required=False, source="day__lte", help_text="Included.")


class EpisodeSerializer(serializers.ModelSerializer[Episode]):
    kind = serializers.CharField(help_text="`stopped`, `loss`, `low`, `no_data` or `clock`.")

    class Meta:
        model = Episode
        exclude = ["id", "system"]


class SkyCellSerializer(serializers.Serializer[Any]):
    azimuth_deg = serializers.FloatField(help_text="Of its middle. South is 0, and west 90.")
    elevation_deg = serializers.FloatField()
    index = serializers.FloatField()


@extend_schema_field(SkyCellSerializer(many=True))
class _SkyField(serializers.ReadOnlyField):
    def to_representation(self, value: dict[str, float]) -> list[dict[str, float]]:
        centres = cell_centres([int(cell) for cell in value])
        return [
            {"azimuth_deg": float(azimuth), "elevation_deg": float(elevation), "index": index}
            for azimuth, elevation, index in zip(*centres, value.values(), strict=True)
        ]


class ShadeSerializer(serializers.Serializer[Any]):
    is_shaded = serializers.BooleanField()
    lost_kwh_per_year = serializers.FloatField(allow_null=True)
    lost_share = serializers.FloatField(allow_null=True, help_text="Of a year's output.")
    by_cell = _SkyField(help_text="The long-run index of each 5° of sky, over the unshaded level.")


class OrientationSerializer(serializers.Serializer[Any]):
    tilt_deg = serializers.FloatField()
    azimuth_deg = serializers.FloatField(help_text="South is 0, and west 90.")
    tilt_uncertainty_deg = serializers.FloatField(help_text="Half its 95% interval.")
    azimuth_uncertainty_deg = serializers.FloatField(help_text="Half its 95% interval.")
    disagrees = serializers.BooleanField(help_text="With the registration.")


class DiagnosisSerializer(serializers.ModelSerializer[Diagnosis]):
    by_cell = _SkyField(help_text="The index of each 5° of sky over the latest 30 days.")
    shade = ShadeSerializer(allow_null=True)
    orientation = OrientationSerializer(allow_null=True, help_text="As estimated from the output.")
    episodes = EpisodeSerializer(
        many=True,
        source="system.episodes",
        help_text="Every problem found, newest first. One that was over by the time its data "
        "arrived is here, but never became an alert.",
    )

    class Meta:
        model = Diagnosis
        fields = [
            "system", "first_day", "last_day", "step_s", "model_version", "episodes", "by_cell",
            "shade", "orientation",
        ]  # fmt: skip


class AlertSerializer(serializers.ModelSerializer[Alert]):
    kind = serializers.CharField(
        help_text="`monthly.result`, `monthly.watch`, `daily.stopped`, `daily.loss`, `daily.low`, "
        "`daily.no_data`, `daily.clock`, `strings.fault` or `thermal.open_bypass`. "
        "More will be added."
    )
    raised_at = serializers.DateTimeField(source="created_at")
    is_withdrawn = serializers.SerializerMethodField(
        help_text="It was closed because corrected inputs showed no problem, not by a recovery."
    )
    details = serializers.DictField(
        help_text="What was found when it was raised, as in the webhook. A daily alert has the "
        "fields of an episode."
    )

    class Meta:
        model = Alert
        fields = ["id", "system", "kind", "raised_at", "closed_at", "is_withdrawn", "details"]

    def get_is_withdrawn(self, alert: Alert) -> bool:
        return any(notice.change == AlertChange.RETRACTED for notice in alert.notices.all())


class AlertFilters(BySystemFilters):
    kind = serializers.CharField(required=False, max_length=40)
    open = serializers.BooleanField(required=False, source="closed_at__isnull")
    raised_since = MomentField(required=False, source="created_at__gte")
    closed_since = MomentField(required=False, source="closed_at__gte")


class RepairSerializer(serializers.ModelSerializer[Repair]):
    class Meta:
        model = Repair
        fields = ["id", "system", "day", "source", "author", "created_at"]


class NewRepairSerializer(Strict, serializers.Serializer[Any]):
    system = SystemIdField()
    day = serializers.DateField(help_text="The first day on which the system ran repaired.")
