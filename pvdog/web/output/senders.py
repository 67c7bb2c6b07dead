"""Authorising posts of output, with each key's look-up cached for a minute.

Revocation is not delayed, since `writable` checks the key in the database with every batch. Nor is
expiry, since a key's expiry time never changes.
"""

import time
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any
from uuid import UUID

from django.contrib.auth.models import AnonymousUser
from django.db.models import Exists
from rest_framework.request import Request

from pvdog.base.accounts.models import ApiKey
from pvdog.base.fleet.access import systems_of
from pvdog.intake.output import sql
from pvdog.web.api.access import KeyAuthentication

_REMEMBER_S = 60
_KEYS_REMEMBERED = 4096


class RememberedKey(KeyAuthentication):
    def authenticate(self, request: Request) -> tuple[AnonymousUser, ApiKey] | None:
        known = _memory(request.META.get("HTTP_AUTHORIZATION"), int(time.time() // _REMEMBER_S))
        if not known or (known[0] and known[0][1].is_expired):
            known[:] = [super().authenticate(request)]
        return known[0]


def writable(key: ApiKey, system_ids: Iterable[UUID]) -> set[UUID]:
    """The ids that the key may write to, or none if it has been revoked."""
    return sql.among(*_systems_query(key), system_ids)


@lru_cache(_KEYS_REMEMBERED)
def _memory(header: str | None, period: int) -> list[tuple[AnonymousUser, ApiKey] | None]:
    return []


@lru_cache(_KEYS_REMEMBERED)
def _systems_query(key: ApiKey) -> tuple[str, Sequence[Any]]:
    """The compiled SQL for the key's writable systems. Only the SQL is cached, not its result."""
    is_live = Exists(ApiKey.unscoped.filter(pk=key.pk, can_write=True, revoked_at=None))
    return systems_of(key, write=True).filter(is_live).values("pk").query.sql_with_params()
