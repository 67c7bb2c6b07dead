"""The `Idempotency-Key` header: a repeated POST gets the first reply, and does nothing.

The reply is stored in the transaction that does the work, so both commit or neither does. A second
request with the same key waits on the row's primary key until the first has ended.
"""

import hashlib
import json
import re
import secrets
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any
from uuid import UUID

from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.http import QueryDict
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _
from rest_framework import exceptions, status
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from pvdog.base.accounts.models import KeptReply
from pvdog.base.fleet.access import systems_of
from pvdog.base.fleet.models import System
from pvdog.web.api.access import KeyAuthentication, key_of

HEADER = "Idempotency-Key"
PATTERN = r"^[ -~]{1,255}$"

_NONCE_BYTES = 12  # the length that NIST SP 800-38D recommends for GCM


class KeyReused(exceptions.APIException):
    status_code = status.HTTP_422_UNPROCESSABLE_ENTITY
    default_code = "idempotency_key_reused"


class IdempotentView(APIView):
    """The base of every API view that creates something by POST."""

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        if request.method == "POST" and HEADER in request.headers and hasattr(self, "post"):
            self.post: Callable[..., Response] = partial(_answer_once, self.post)


def _answer_once(post: Callable[..., Response], request: Request, **kwargs: Any) -> Response:
    """Run the POST and store its reply, or replay the stored one. An error stores nothing."""
    name, fingerprint = _scoped_name(request), _fingerprint(request)
    digest = _keyed_hash("digest", name).hex()
    with transaction.atomic():
        KeptReply.expired().filter(pk=digest).delete()
        kept, is_new = KeptReply.unscoped.get_or_create(
            pk=digest, defaults={"fingerprint": fingerprint}
        )
        if is_new:
            response = post(request, **kwargs)
            kept.status, kept.system = response.status_code, _subject(request, response)
            kept.encrypted = _encrypt(JSONRenderer().render(response.data), name)
            kept.save()
            return response
    if kept.fingerprint != fingerprint:
        raise KeyReused(_("This Idempotency-Key was already used for another route or body."))
    _check_access(request, kept)
    headers = {"Idempotent-Replayed": "true", "Cache-Control": "no-store"}
    return Response(json.loads(_decrypt(bytes(kept.encrypted), name)), kept.status, headers=headers)


def _scoped_name(request: Request) -> str:
    """The header's value, scoped to the API key's holder so that all their keys share it."""
    sent, key = request.headers[HEADER], key_of(request)
    if not re.fullmatch(PATTERN, sent):
        problem = _("Use 1 to 255 printable ASCII characters, such as a UUID.")
        raise exceptions.ValidationError({HEADER: [problem]})
    return f"{key.kind}:{key.operator_id or key.vendor_id or key.system_id}:{sent}"


def _fingerprint(request: Request) -> str:
    """A hash of the parsed request, so that spacing, order and a multipart boundary may differ."""
    body = dict(request.data.lists()) if isinstance(request.data, QueryDict) else request.data
    text = json.dumps([request.path, body or None], sort_keys=True, default=_describe_file)
    return _keyed_hash("fingerprint", text).hex()


def _describe_file(file: UploadedFile) -> list[str | None]:
    content = hashlib.sha256()
    for chunk in file.chunks():
        content.update(chunk)
    file.seek(0)
    return [file.name, content.hexdigest()]


def _subject(request: Request, response: Response) -> System | None:
    """The system that the reply is about. Erasing or transferring it deletes the reply."""
    named = [(response.data, "system"), (request.data, "system"), (response.data, "id")]
    for values, field in named:
        if isinstance(values, Mapping) and field in values:
            with suppress(ValueError):
                return (
                    systems_of(key_of(request), write=True)
                    .filter(pk=UUID(str(values[field])))
                    .first()
                )
    return None


def _check_access(request: Request, kept: KeptReply) -> None:
    """Refuse a replay if the key was revoked, or the grant ended, since the first request."""
    KeyAuthentication().authenticate(request)
    systems = systems_of(key_of(request), write=True)
    if kept.system_id and not systems.filter(pk=kept.system_id).exists():
        raise exceptions.NotFound


def _encrypt(reply: bytes, name: str) -> bytes:
    nonce = secrets.token_bytes(_NONCE_BYTES)
    return nonce + _cipher(name).encrypt(nonce, zlib.compress(reply), None)


def _decrypt(stored: bytes, name: str) -> bytes:
    nonce, sealed = stored[:_NONCE_BYTES], stored[_NONCE_BYTES:]
    return zlib.decompress(_cipher(name).decrypt(nonce, sealed, None))


def _cipher(name: str) -> AESGCM:
    """AES-256-GCM with a key made from SECRET_KEY and the header. The database holds neither."""
    return AESGCM(_keyed_hash("cipher", name))


def _keyed_hash(purpose: str, text: str) -> bytes:
    return salted_hmac(f"pvdog.idempotency.{purpose}", text, algorithm="sha256").digest()
