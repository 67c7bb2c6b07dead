from uuid import UUID

from django.db import transaction
from django.http import Http404
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiExample, extend_schema
from rest_framework import exceptions, permissions, status
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from diagnostics.strings import Module
from pvdog.base.fleet.access import systems_of
from pvdog.base.fleet.models import System
from pvdog.methods.strings import layouts
from pvdog.methods.strings.models import String
from pvdog.methods.strings.panel import Panel
from pvdog.web.api.access import key_of
from pvdog.web.api.idempotency import IdempotentView
from pvdog.web.api.parsing import JsonParser
from pvdog.web.strings import posts, serializers

_OPERATOR_OR_VENDOR = frozenset({"operator", "vendor"})
_EXAMPLE = {
    "system": "3f2b8c1e-5d4a-4c6b-9e7f-0a1b2c3d4e5f",
    "rows": [
        {"time": "2025-03-01T12:00:00+09:00", "s1_v": 182.4, "s1_a": 5.9, "s2_v": 173, "s2_a": 5.8}
    ],
}


def _system(request: Request, system_id: UUID | None) -> System:
    systems = systems_of(key_of(request), write=request.method not in permissions.SAFE_METHODS)
    return get_object_or_404(systems.prefetch_related("equipment__arrays"), pk=system_id)


class LayoutView(APIView):
    @property
    def open_to(self) -> frozenset[str]:
        return frozenset({"operator"}) if self.request.method == "DELETE" else _OPERATOR_OR_VENDOR

    @extend_schema(
        operation_id="strings_layout",
        tags=["strings"],
        responses=serializers.StringLayoutSerializer,
    )
    def get(self, request: Request, system_id: UUID) -> Response:
        """The module and the strings. 404 for a system that has none."""
        if (layout := layouts.wired_layout(_system(request, system_id))) is None:
            raise Http404
        return Response(serializers.StringLayoutSerializer(layout).data)

    @extend_schema(
        operation_id="strings_layout_save",
        tags=["strings"],
        request=serializers.StringLayoutSerializer,
        responses=serializers.StringLayoutSerializer,
    )
    @transaction.atomic
    def put(self, request: Request, system_id: UUID) -> Response:
        """Replace the layout. No stored sample is lost, not even a removed string's."""
        system = _system(request, system_id)
        entry = serializers.StringLayoutSerializer(data=request.data)
        entry.is_valid(raise_exception=True)
        values = dict(entry.validated_data)
        strings = [String(**{"since": layouts.AS_STORED} | one) for one in values.pop("wired")]
        options = {
            name: values.pop(name) for name in ("changed_on", "is_correction") if name in values
        }
        layouts.save_layout(system, Module(**values), strings, **options)
        return self.get(request, system_id)

    @extend_schema(operation_id="strings_layout_remove", tags=["strings"], responses={204: None})
    def delete(self, request: Request, system_id: UUID) -> Response:
        """Stop the diagnosis. The samples stay, and come back with strings of the same names."""
        layouts.remove_layout(_system(request, system_id))
        return Response(status=status.HTTP_204_NO_CONTENT)


class SamplesView(IdempotentView):
    open_to = {"operator", "vendor", "device"}
    parser_classes = [JsonParser]

    @extend_schema(
        operation_id="strings_send",
        tags=["strings"],
        request=serializers.StringSamplesSerializer,
        responses=serializers.StringReceiptSerializer,
        examples=[OpenApiExample("Two strings", _EXAMPLE, request_only=True)],
    )
    def post(self, request: Request) -> Response:
        """Send one system's string voltages and currents.

        200 means that the accepted rows are committed: read `refusals`. Sending them again
        changes nothing, and a new value for the same minute replaces the old one. 400 with the
        code `swapped`, `milliamperes`, `millivolts` or `no_layout` stores nothing.
        """
        entry = serializers.StringSamplesSerializer(data=request.data)
        entry.is_valid(raise_exception=True)
        values = entry.validated_data
        system_id = values.get("system") or key_of(request).system_id
        if system_id is None:
            problem = str(entry.error_messages["required"])
            raise exceptions.ValidationError({"system": [problem]}, "required")
        if (layout := layouts.wired_layout(_system(request, system_id))) is None:
            problem = _("This system has no string layout. Register it first.")
            raise exceptions.ValidationError({"system": [problem]}, "no_layout")
        return Response(posts.store_rows(layout, values["rows"], values.get("interval_s")))


class VerdictsView(APIView):
    open_to = _OPERATOR_OR_VENDOR

    @extend_schema(
        operation_id="strings_diagnosis",
        tags=["strings"],
        responses=serializers.StringDiagnosisSerializer,
    )
    def get(self, request: Request, system_id: UUID) -> Response:
        """The latest verdict on each string. 404 for a system without a string layout."""
        panel = Panel(_system(request, system_id))
        if panel.layout is None:
            raise Http404
        return Response(serializers.StringDiagnosisSerializer(panel).data)
