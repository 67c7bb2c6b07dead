"""The HEMS API's bodies as OpenAPI describes them. `rows` and `batches` do the reading."""

from typing import Any

from django.utils.translation import gettext as _
from rest_framework import serializers

from diagnostics.output import FlagCode
from pvdog.web.api.fields import Strict
from pvdog.web.output import rows
from pvdog.web.output.batches import MAX_ROWS, MAX_SYSTEMS


def _value(help_text: str) -> serializers.FloatField:
    return serializers.FloatField(required=False, allow_null=True, help_text=help_text)


def _interval(help_text: str) -> serializers.IntegerField:
    return serializers.IntegerField(
        required=False,
        min_value=rows.MIN_INTERVAL_S,
        max_value=rows.MAX_INTERVAL_S,
        help_text=help_text,
    )


class OutputRowSerializer(serializers.Serializer[Any]):
    """One or more values for one time. `null` is no value, which is not zero."""

    time = serializers.DateTimeField(
        help_text="The instant, or the END of the interval. It must have an offset."
    )
    interval_s = _interval("Replaces the system's `interval_s` for this row.")
    power_w = _value("The mean over the interval; with no `interval_s`, at that instant.")
    energy_kwh = _value("Generated in the interval. Needs `interval_s`.")
    counter_kwh = _value("Generated since installation. It may be reset, or wrap around.")
    day_counter_kwh = _value("Generated so far that day.")
    curtailed = serializers.BooleanField(
        required=False, allow_null=True, help_text="Output was being held back."
    )

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {
            rows.ECHONET_POWER: _value(
                "ECHONET Lite E0: W at that instant. 65534 and 65535 are no value."
            ),
            rows.ECHONET_COUNTER: _value("ECHONET Lite E1, in kWh, not the Wh of the wire."),
            rows.ECHONET_RESTRAINT: serializers.ChoiceField(
                rows.RESTRAINED + rows.NOT_RESTRAINED,
                required=False,
                help_text="ECHONET Lite D1. The first three mean `curtailed`.",
            ),
        }


class OutputSeriesSerializer(serializers.Serializer[Any]):
    system = serializers.UUIDField(required=False, help_text="A device key may leave it out.")
    interval_s = _interval("How long each row's `power_w` or `energy_kwh` lasts.")
    rows = OutputRowSerializer(many=True, help_text="In any order, and of any age.")


class OutputBatchSerializer(serializers.Serializer[Any]):
    systems = OutputSeriesSerializer(
        many=True, help_text=f"Up to {MAX_SYSTEMS:,}, with up to {MAX_ROWS:,} rows in all."
    )


class OutputRefusalSerializer(serializers.Serializer[Any]):
    system_index = serializers.IntegerField(help_text="The place in `systems`, from 0.")
    row_index = serializers.IntegerField(
        allow_null=True, help_text="The place in `rows`, from 0; null for all of them."
    )
    field = serializers.CharField(allow_null=True)
    code = serializers.CharField(
        help_text="`unknown_system`, `future`, `clock_not_set`, `no_offset`, `impossible`, "
        "`no_value`, `required`, `unknown` or `invalid`."
    )
    message = serializers.CharField()


class OutputReceiptSerializer(serializers.Serializer[Any]):
    accepted = serializers.IntegerField(help_text="Rows that are committed, repeats included.")
    refused = serializers.IntegerField(help_text="Rows that were not stored.")
    refusals = OutputRefusalSerializer(many=True)


class OutputIntervalSerializer(serializers.Serializer[Any]):
    start = serializers.DateTimeField()
    end = serializers.DateTimeField()
    energy_kwh = serializers.FloatField()
    curtailed = serializers.BooleanField()


class OutputFlagSerializer(serializers.Serializer[Any]):
    code = serializers.CharField(help_text=", ".join(f"`{code}`" for code in FlagCode))
    first = serializers.DateTimeField()
    last = serializers.DateTimeField()
    count = serializers.IntegerField(help_text="How many samples, from `first` to `last`.")


class OutputDaySerializer(serializers.Serializer[Any]):
    day = serializers.DateField(help_text="In Japan.")
    energy_kwh = serializers.FloatField(
        allow_null=True, help_text="What is known of the day; null if nothing is."
    )
    intervals = OutputIntervalSerializer(
        many=True,
        help_text="Time that they do not cover is unknown. One that crosses midnight is listed "
        "whole under each of its days.",
    )
    flags = OutputFlagSerializer(many=True, help_text="What cleaning doubted or repaired.")


class OutputQuerySerializer(Strict, serializers.Serializer[Any]):
    first_day = serializers.DateField(required=False, help_text="By default the first stored.")
    last_day = serializers.DateField(required=False, help_text="By default the last stored.")


class OutputSpanSerializer(Strict, serializers.Serializer[Any]):
    first_day = serializers.DateField(help_text="In Japan. An interval counts on its first day.")
    last_day = serializers.DateField(help_text="Included.")

    def validate(self, days: dict[str, Any]) -> dict[str, Any]:
        if days["last_day"] < days["first_day"]:
            problem = _("The last day is before the first day.")
            raise serializers.ValidationError({"last_day": problem})
        return days
