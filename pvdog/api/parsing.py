import json
import re
from typing import IO, Any

from django.utils.translation import gettext as _
from rest_framework import status
from rest_framework.exceptions import APIException, ParseError
from rest_framework.parsers import BaseParser
from rest_framework.utils.json import strict_constant

MAX_BODY_BYTES = 32 * 10**6  # the longest batch, with ECHONET Lite's long names

_SURROGATE = re.compile(rb"\\u[dD][89a-fA-F]")


class TooLarge(APIException):
    status_code = status.HTTP_413_REQUEST_ENTITY_TOO_LARGE
    default_code = "too_large"


class JsonParser(BaseParser):
    """Has a limit of its own, above Django's for forms, and lets no broken text through."""

    media_type = "application/json"

    def parse(self, stream: IO[Any], media_type: Any = None, parser_context: Any = None) -> Any:
        body = stream.read(MAX_BODY_BYTES + 1)
        if len(body) > MAX_BODY_BYTES:
            raise TooLarge(_("This request is too large. Split it."))
        try:
            data = json.loads(body.decode("utf-8-sig"), parse_constant=strict_constant)
            if _SURROGATE.search(body):  # half of a pair can be neither stored nor sent back
                json.dumps(data, ensure_ascii=False).encode()
        except (ValueError, RecursionError) as error:
            raise ParseError(
                _("This is not JSON in UTF-8: %(cause)s") % {"cause": ascii(str(error))}
            ) from None
        return data
