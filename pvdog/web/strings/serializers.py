from collections.abc import Iterable
from typing import Any

from django.db import models
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from diagnostics import strings as engine
from pvdog.methods.strings.models import MAX_STRINGS, Layout, String, StringVerdict
from pvdog.web.api.fields import NumberField, Strict
from pvdog.web.output.batches import MAX_ROWS
from pvdog.web.output.rows import MIN_INTERVAL_S
from pvdog.web.strings.posts import MAX_DAYS


def _code(codes: Iterable[str], **options: Any) -> serializers.CharField:
    """A text field that lists its codes. It is not an enum, since codes may be added."""
    return serializers.CharField(help_text=", ".join(f"`{code}`" for code in codes), **options)


class StringSerializer(Strict, serializers.ModelSerializer[String]):
    number = serializers.IntegerField(
        required=False,
        min_value=1,
        help_text="Given by us, and never changed. Send it to rename a string; without it, a "
        "string is known by its name.",
    )

    class Meta:
        model = String
        fields = ["number", "name", "modules", "mppt", "array", "parallel", "since"]
        validators: list[Any] = []


class StringLayoutSerializer(Strict, serializers.ModelSerializer[Layout]):
    serializer_field_mapping = {
        **serializers.ModelSerializer.serializer_field_mapping,
        models.FloatField: NumberField,
    }
    strings = StringSerializer(source="wired", many=True, min_length=1, max_length=MAX_STRINGS)  # type: ignore[call-arg]
    changed_on = serializers.DateField(
        write_only=True,
        required=False,
        help_text="The day from which a changed string has a new past. By default today.",
    )
    is_correction = serializers.BooleanField(
        write_only=True,
        required=False,
        help_text="The roof was like this all along, so changed strings keep their past.",
    )

    class Meta:
        model = Layout
        fields = [
            "vmp_v", "imp_a", "bypass_diodes", "vmp_temp_coeff", "strings", "changed_on",
            "is_correction",
        ]  # fmt: skip


class StringVerdictSerializer(serializers.ModelSerializer[StringVerdict]):
    number = serializers.IntegerField(source="string.number")
    name = serializers.CharField(source="string.name")
    status = _code(engine.Status)
    finding = _code(engine.Finding, allow_null=True)
    confidence = _code(engine.Confidence, allow_null=True)
    look_alike = _code(engine.Finding, allow_null=True)
    reason = _code(engine.Reason, allow_null=True)
    remarks = serializers.ListField(child=_code(engine.Remark))

    class Meta:
        model = StringVerdict
        fields = [
            "number", "name", "status", "finding", "loss", "onset", "confidence", "look_alike",
            "reason", "remarks", "clusters", "resistance_ohm",
        ]  # fmt: skip


class StringDiagnosisSerializer(serializers.Serializer[Any]):
    first_day = serializers.DateField(
        source="layout.first_day", allow_null=True, help_text="The first of the judged days."
    )
    last_day = serializers.DateField(
        source="layout.last_day", allow_null=True, help_text="Null before any verdict."
    )
    conversion = _code(engine.Conversion, source="layout.conversion", allow_blank=True)
    caveats = serializers.ListField(source="layout.caveats", child=_code(engine.Caveat))
    unit_error = serializers.CharField(
        allow_blank=True, help_text="Why the stored numbers cannot be judged. Empty if they can."
    )
    strings = StringVerdictSerializer(source="verdicts", many=True)


@extend_schema_field(
    {
        "type": "array",
        "items": {
            "type": "object",
            "properties": {"time": {"type": "string", "format": "date-time"}},
            "additionalProperties": {"type": "number", "nullable": True},
            "required": ["time"],
        },
    }
)
class _RowsField(serializers.ListField):
    """A list whose rows `posts` validates, since a serializer takes many times as long."""

    def run_child_validation(self, data: Any) -> Any:
        return data


class StringSamplesSerializer(Strict, serializers.Serializer[Any]):
    system = serializers.UUIDField(required=False, help_text="A device key may leave it out.")
    interval_s = serializers.IntegerField(
        required=False,
        min_value=MIN_INTERVAL_S,
        max_value=3600,
        help_text="With it, values are means and `time` is the END of their interval.",
    )
    rows = _RowsField(
        help_text="`time` with an offset, `NAME_v` and `NAME_a` for any of the strings, and "
        f"optionally `poa_w_m2` and `temp_module_c`. Up to {MAX_ROWS:,} rows on {MAX_DAYS} days."
    )


class StringRefusalSerializer(serializers.Serializer[Any]):
    row_index = serializers.IntegerField(help_text="The place in `rows`, from 0.")
    field = serializers.CharField(allow_null=True)
    code = _code(
        ["future", "clock_not_set", "no_offset", "impossible", "no_value", "required", "unknown",
         "invalid"]
    )  # fmt: skip
    message = serializers.CharField()


class StringReceiptSerializer(serializers.Serializer[Any]):
    accepted = serializers.IntegerField(help_text="Rows that are committed, repeats included.")
    refused = serializers.IntegerField(help_text="Rows that were not stored.")
    refusals = StringRefusalSerializer(many=True)
