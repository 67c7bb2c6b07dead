"""Pages about one system that its owner and its operator share.

They are mounted twice, under the URL namespaces `owner` and `operator`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import reverse

from pvdog.base.accounts.authors import Author, Source
from pvdog.base.accounts.models import Member, Owner, Role
from pvdog.base.fleet.models import System
from pvdog.web.pages.access import member_view, owner_view

_View = Callable[..., HttpResponseBase]


@dataclass(frozen=True)
class Visit:
    """Who is viewing which system's page. Templates get it as `visit`."""

    system: System
    author: Author
    can_edit: bool
    owner: Owner | None = None
    token: str = ""

    def url(self, name: str = "system", *args: object) -> str:
        namespace, entrance = (
            ("owner", self.token) if self.owner else ("operator", self.system.operator_id)
        )
        return reverse(f"{namespace}:{name}", args=[entrance, self.system.pk, *args])


def find_system(systems: QuerySet[System], system_id: UUID) -> System:
    loaded = systems.select_related("operator", "owner", "station", "status")
    return get_object_or_404(loaded.prefetch_related("equipment__arrays"), pk=system_id)


def system_view(view: _View) -> _View:
    """Authorise an owner or member, and call `view(request, visit, …)`. Viewers cannot POST."""

    def enter(request: HttpRequest, visit: Visit, kwargs: dict[str, Any]) -> HttpResponseBase:
        if request.method not in ("GET", "HEAD") and not visit.can_edit:
            raise PermissionDenied
        request.visit = visit  # type: ignore[attr-defined]
        return view(request, visit, **kwargs)

    @owner_view
    def as_owner(
        request: HttpRequest, owner: Owner, token: str, system_id: UUID, **kwargs: Any
    ) -> HttpResponseBase:
        system = find_system(System.objects.of(owner.operator).filter(owner=owner), system_id)
        return enter(
            request, Visit(system, Author(Source.OWNER, str(owner)), True, owner, token), kwargs
        )

    @member_view(Role.VIEWER)
    def as_member(
        request: HttpRequest, member: Member, system_id: UUID, **kwargs: Any
    ) -> HttpResponseBase:
        system = find_system(System.objects.of(member.operator), system_id)
        return enter(
            request,
            Visit(system, Author(Source.OPERATOR, member.user.name), member.can_edit),
            kwargs,
        )

    @wraps(view)
    def guarded(request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        return (as_owner if "token" in kwargs else as_member)(request, **kwargs)

    return guarded
