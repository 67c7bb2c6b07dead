"""Additions to the generated OpenAPI document: authentication, headers and errors."""

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse

from pvdog.base.accounts.models import KEEP_REPLIES_FOR
from pvdog.web.api import idempotency
from pvdog.web.api.access import KeyAuthentication
from pvdog.web.api.errors import ErrorSerializer

_IDEMPOTENCY_KEY = OpenApiParameter(
    idempotency.HEADER,
    str,
    OpenApiParameter.HEADER,
    pattern=idempotency.PATTERN,
    description="Makes this request safe to repeat. Use a new UUID for each new request. For "
    f"{KEEP_REPLIES_FOR.total_seconds() / 3600:.0f} hours after a success, a repeat does nothing "
    "and gets the first reply, with `Idempotent-Replayed: true`. The same value with another "
    "route or body gets 422 and `idempotency_key_reused`. A refused request is not remembered.",
)


class KeyScheme(OpenApiAuthenticationExtension):
    target_class = "pvdog.web.api.access.KeyAuthentication"
    name = "key"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class Schema(AutoSchema):
    def get_auth(self) -> Any:
        self.view.authentication_classes = [KeyAuthentication]  # a subclass is the same scheme
        return super().get_auth()

    def get_override_parameters(self) -> list[Any]:
        takes_key = self.method == "POST" and isinstance(self.view, idempotency.IdempotentView)
        return [*super().get_override_parameters(), *([_IDEMPOTENCY_KEY] if takes_key else [])]

    def _get_response_bodies(self, direction: Any = "response") -> dict[str, Any]:
        refusal = OpenApiResponse(ErrorSerializer, "Refused. `error.code` says why.")
        return super()._get_response_bodies(direction) | {
            "4XX": self._get_response_for_code(refusal, "4XX")
        }
