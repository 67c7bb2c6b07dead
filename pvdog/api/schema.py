"""What the OpenAPI document cannot work out by itself."""

from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiResponse

from pvdog.api.access import KeyAuthentication
from pvdog.api.errors import ErrorSerializer


class KeyScheme(OpenApiAuthenticationExtension):
    target_class = "pvdog.api.access.KeyAuthentication"
    name = "key"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class Schema(AutoSchema):
    def get_auth(self) -> Any:
        self.view.authentication_classes = [KeyAuthentication]  # a subclass is the same scheme
        return super().get_auth()

    def _get_response_bodies(self, direction: Any = "response") -> dict[str, Any]:
        refusal = OpenApiResponse(ErrorSerializer, "Refused. `error.code` says why.")
        return super()._get_response_bodies(direction) | {
            "4XX": self._get_response_for_code(refusal, "4XX")
        }
