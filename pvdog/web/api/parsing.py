import json
import re
from typing import IO, Any

from django.utils.translation import gettext as _
from rest_framework import status
from rest_framework.exceptions import APIException, ParseError
from rest_framework.parsers import BaseParser
from rest_framework.utils.json import strict_constant

from pvdog.web.api import json_size
from pvdog.web.api.limits import limit_of

_SURROGATE = re.compile(rb"\\u[dD][89a-fA-F]")


class TooLarge(APIException):
    status_code = status.HTTP_413_REQUEST_ENTITY_TOO_LARGE
    default_code = "too_large"


class JsonParser(BaseParser):
    """Refuses broken text, and more values than the route takes, before they fill the memory."""

    media_type = "application/json"

    def parse(self, stream: IO[Any], media_type: Any = None, parser_context: Any = None) -> Any:
        body = stream.read()  # RefuseOversize has checked its length
        size, limit = json_size.measure(body), limit_of(parser_context["request"])
        if size.is_too_deep:
            raise ParseError(_("This JSON is nested too deeply."))
        if not limit.admits(size):
            problem = _("This has over %(rows)s rows or values. Split it.")
            raise TooLarge(problem % {"rows": f"{limit.rows:,}"})
        try:
            data = json.loads(body.decode("utf-8-sig"), parse_constant=strict_constant)
            if _SURROGATE.search(body):  # half of a pair can be neither stored nor sent back
                json.dumps(data, ensure_ascii=False).encode()
        except (ValueError, RecursionError) as error:
            raise ParseError(
                _("This is not JSON in UTF-8: %(cause)s") % {"cause": ascii(str(error))}
            ) from None
        return data
