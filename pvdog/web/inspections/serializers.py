from typing import Any

from django.db import models
from django.db.models import QuerySet
from django.utils.translation import gettext
from django.utils.translation import gettext as _
from rest_framework import serializers

from diagnostics.thermal import Caveat, Cluster, Reason, Split
from pvdog.base.accounts.models import Operator
from pvdog.formats import thermal_words
from pvdog.formats.thermal import Scale
from pvdog.methods.inspections.models import Inspection, Stage
from pvdog.methods.inspections.services import MOST_CLUSTERS, MOST_MODULES
from pvdog.web.api.fields import NumberField, OperatorRowField, ShortListField, Strict
from pvdog.web.inspections.forms import MODULE_NAME
from pvdog.web.monthly.api import SystemIdField

_CONDITIONS = [
    "name", "tested_on", "interval_s", "scale", "voltage_v", "current_a", "irradiance_w_m2",
    "isc_a", "string_clusters",
]  # fmt: skip
_STATUSES = "`open`, `normal` or `unknown`."


def _one_of(values: Any) -> str:
    return "One of " + ", ".join(f"`{value}`" for value in values) + "."


def _corners() -> serializers.ListField:
    point = ShortListField(child=NumberField(), min_length=2, max_length=2)
    help_text = "Each `[x, y]` in pixels, clockwise from the top left."
    return ShortListField(child=point, min_length=4, max_length=4, help_text=help_text)


def _texts(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), **options)


class MarkedModuleSerializer(Strict, serializers.Serializer[Any]):
    name = serializers.RegexField(f"^{MODULE_NAME}$", help_text="Without spaces or commas.")
    corners = _corners()
    clusters = serializers.IntegerField(min_value=1, max_value=MOST_CLUSTERS)
    split = serializers.ChoiceField([split.value for split in Split], default=Split.COLUMNS.value)


class MarkingSerializer(Strict, serializers.Serializer[Any]):
    modules = ShortListField(child=MarkedModuleSerializer(), max_length=MOST_MODULES)


class ClusterSerializer(serializers.Serializer[Cluster]):
    name = serializers.CharField()
    corners = _corners()
    status = serializers.CharField(help_text=_STATUSES)
    detected_after_s = serializers.FloatField(allow_null=True)
    reason = serializers.CharField(allow_null=True, help_text=_one_of(Reason))
    explanation = serializers.SerializerMethodField()

    def get_explanation(self, cluster: Cluster) -> str:
        return thermal_words.explain(cluster, gettext)


class InspectionSerializer(serializers.ModelSerializer[Inspection]):
    stage = serializers.CharField(help_text=_one_of(Stage.values))
    status = serializers.CharField(allow_null=True, help_text=f"Of the whole: {_STATUSES}")
    times_s = serializers.ListField(child=serializers.FloatField())
    notes = _texts(help_text="What reading the files assumed.")
    modules = MarkedModuleSerializer(many=True)
    clusters = ClusterSerializer(
        many=True, source="verdicts", help_text="The former result, until `stage` is `done` again."
    )
    caveats = _texts(help_text=f"Each is {_one_of(Caveat).lower()}")

    class Meta:
        model = Inspection
        fields = [
            "id", "system", "series", *_CONDITIONS, "is_simulated", "stage", "error", "width",
            "height", "times_s", "notes", "modules", "status", "clusters", "caveats", "closed_at",
            "created_at",
        ]  # fmt: skip


class InspectionConditionsSerializer(Strict, serializers.ModelSerializer[Inspection]):
    serializer_field_mapping = serializers.ModelSerializer.serializer_field_mapping | {
        models.FloatField: NumberField
    }
    scale = serializers.ChoiceField(
        [scale.value for scale in Scale], required=False, help_text="Of a TIFF's values."
    )

    class Meta:
        model = Inspection
        fields = _CONDITIONS


class _InspectionIdField(OperatorRowField[Inspection]):
    def rows(self, operator: Operator) -> QuerySet[Inspection]:
        return Inspection.objects.of(operator)


class NewInspectionSerializer(InspectionConditionsSerializer):
    system = SystemIdField()
    files = serializers.ListField(
        child=serializers.FileField(allow_empty_file=True),
        allow_empty=False,
        help_text="The frames of one recording, singly or zipped.",
    )
    retest_of = _InspectionIdField(
        required=False, help_text="An earlier inspection of the same modules, by the same names."
    )

    class Meta:
        model = Inspection
        fields = ["system", "files", "retest_of", *_CONDITIONS]

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if "retest_of" in attrs and attrs["retest_of"].system != attrs["system"]:
            problem = _("This inspection is of another system.")
            raise serializers.ValidationError({"retest_of": problem})
        return attrs


class InspectionPlanQuerySerializer(Strict, serializers.Serializer[Any]):
    voc_v = NumberField(help_text="Of one module.")
    isc_a = NumberField()
    cells = serializers.IntegerField(help_text="In series in a module. Two half cells are one.")
    clusters = serializers.IntegerField(help_text="In a module.")
    modules = serializers.IntegerField(help_text="In series.")
    irradiance_w_m2 = NumberField()
    area_m2 = NumberField(required=False, help_text="Of one module.")
    voltage_v = NumberField(required=False, help_text="Instead of the suggested one.")


class InspectionPlanSerializer(serializers.Serializer[Any]):
    light = serializers.CharField(help_text="`high`, `middle`, `low` or `dark`.")
    voltage_v = serializers.FloatField(help_text="To apply across the string, in reverse.")
    suggested_voltage_v = serializers.FloatField()
    cluster_reverse_v = serializers.FloatField()
    cell_reverse_v = serializers.FloatField()
    cell_limit_v = serializers.FloatField()
    healthy_voltage_v = serializers.FloatField(help_text="What the supply shows if none is open.")
    current_limit_a = serializers.FloatField()
    cluster_power_w = serializers.FloatField()
    string_clusters = serializers.IntegerField()
    frame_interval_s = serializers.IntegerField()
    record_s = serializers.IntegerField()
    warnings = _texts(help_text="Show these with the figures.")
    steps = _texts()
    readings = _texts(help_text="What the supply's meters mean.")
