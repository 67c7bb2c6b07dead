import math
from datetime import date
from typing import Any
from uuid import UUID

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiExample, extend_schema
from rest_framework import status
from rest_framework.generics import GenericAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from diagnostics.output import Output
from pvdog.base.calendar import moment_of
from pvdog.base.fleet.access import systems_of
from pvdog.base.fleet.models import System
from pvdog.care.privacy import output_deletion as deletion
from pvdog.intake.output import store
from pvdog.web.api.access import KeyAuthentication, key_of
from pvdog.web.api.idempotency import IdempotentView
from pvdog.web.api.paging import DayPaging
from pvdog.web.api.parsing import JsonParser
from pvdog.web.api.views import filters_in
from pvdog.web.output import serializers
from pvdog.web.output.batches import store_batch
from pvdog.web.output.senders import RememberedKey

_EXAMPLE = {
    "systems": [
        {
            "system": "3f2b8c1e-5d4a-4c6b-9e7f-0a1b2c3d4e5f",
            "interval_s": 1800,
            "rows": [
                {"time": "2025-03-01T12:00:00+09:00", "energy_kwh": 1.62},
                {"time": "2025-03-01T12:30:00+09:00", "energy_kwh": 0.8, "curtailed": True},
            ],
        }
    ]
}


class BatchView(IdempotentView):
    open_to = {"operator", "vendor", "device"}
    authentication_classes = [RememberedKey]
    parser_classes = [JsonParser]

    @extend_schema(
        operation_id="output_send",
        request=serializers.OutputBatchSerializer,
        responses=serializers.OutputReceiptSerializer,
        examples=[OpenApiExample("Half-hourly energy", _EXAMPLE, request_only=True)],
    )
    def post(self, request: Request) -> Response:
        """Send power, energy or counters for one system or many.

        200 means that the accepted rows are committed. Read `refusals`: the other rows are stored
        even if some are refused. Sending a batch again changes nothing, and a new value for the
        same time replaces the old one.
        """
        receipt = store_batch(key_of(request), request.data)
        if not receipt["accepted"]:
            KeyAuthentication().authenticate(request)  # 401, if the cause is a revoked key
        return Response(receipt)


class DaysView(GenericAPIView[Any]):
    open_to = {"operator", "vendor"}  # not a key that sits in a logger
    pagination_class = DayPaging

    @extend_schema(
        operation_id="output_list",
        tags=["output"],
        parameters=[serializers.OutputQuerySerializer],
        responses=serializers.OutputDaySerializer(many=True),
    )
    def get(self, request: Request, system_id: UUID) -> Response:
        """Cleaned output, day by day from the oldest. `limit` is in days: 7, and at most 31."""
        system = get_object_or_404(systems_of(key_of(request), write=False), pk=system_id)
        query = serializers.OutputQuerySerializer(data=filters_in(request))
        query.is_valid(raise_exception=True)
        first, last = store.stored_days(system) or (date.max, date.min)
        paging = DayPaging()
        days = paging.paginate_days(
            max(first, query.validated_data.get("first_day", first)),
            min(last, query.validated_data.get("last_day", last)),
            request,
        )
        return paging.get_paginated_response(_describe(system, days) if days else [])

    @extend_schema(
        operation_id="output_delete",
        tags=["output"],
        parameters=[serializers.OutputSpanSerializer],
        responses={204: None},
    )
    def delete(self, request: Request, system_id: UUID) -> Response:
        """Delete the output that was posted for these days, whoever posted it.

        It cannot be undone. Uploaded files and entered readings stay. Monthly sums, verdicts, the
        daily diagnosis and alerts follow as they do after a post.
        """
        system = get_object_or_404(systems_of(key_of(request), write=True), pk=system_id)
        span = serializers.OutputSpanSerializer(data=request.query_params.dict())
        span.is_valid(raise_exception=True)
        deletion.delete_posted(system, **span.validated_data)
        return Response(status=status.HTTP_204_NO_CONTENT)


def _describe(system: System, days: list[date]) -> list[dict[str, Any]]:
    output = store.load_output(system, days[0], days[-1])
    totals_kwh = output.daily_kwh().to_dict()
    return [
        _day(day, totals_kwh.get(day, math.nan), store.touching(output, day, day)) for day in days
    ]


def _day(day: date, total_kwh: float, output: Output) -> dict[str, Any]:
    columns = output.start_s, output.end_s, output.energy_kwh.round(6), output.curtailed
    return {
        "day": day,
        "energy_kwh": None if math.isnan(total_kwh) else round(total_kwh, 6),
        "intervals": [
            {"start": _local(start), "end": _local(end), "energy_kwh": kwh, "curtailed": curtailed}
            for start, end, kwh, curtailed in zip(*(c.tolist() for c in columns), strict=True)
        ],
        "flags": [
            {"code": f.code, "first": _local(f.first_s), "last": _local(f.last_s), "count": f.count}
            for f in output.flags
        ],
    }


def _local(moment_s: int) -> str:
    return moment_of(moment_s).isoformat()
