"""Decorators that authorise a page from the operator id or owner's token in its URL."""

from collections.abc import Callable
from functools import wraps
from typing import Any
from uuid import UUID

from django.conf import settings
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import translation
from django.views.decorators.cache import never_cache

from pvdog.base.accounts import links
from pvdog.base.accounts.authors import Author, Source, acting_as
from pvdog.base.accounts.models import Member, Role

_View = Callable[..., HttpResponseBase]


def member_view(role: Role) -> Callable[[_View], _View]:
    """Require the role, and call `view(request, member, …)`. Non-members get a 404."""

    def decorate(view: _View) -> _View:
        @never_cache
        @wraps(view)
        def guarded(request: HttpRequest, operator_id: UUID, **kwargs: Any) -> HttpResponseBase:
            if not request.user.is_authenticated:
                return redirect_to_login(request.get_full_path())
            memberships = Member.unscoped.select_related("operator", "user").filter(
                user=request.user
            )
            member = get_object_or_404(memberships, operator_id=operator_id)
            if member.operator.requires_second_factor and not member.user.has_second_factor:
                return redirect("two_step")
            request.member = member  # type: ignore[attr-defined]
            if not member.has_role(role):
                raise PermissionDenied
            with acting_as(Author(Source.OPERATOR, member.user.name)):
                return view(request, member, **kwargs)

        return guarded

    return decorate


def owner_view(view: _View) -> _View:
    """Require a valid owner's link, and call `view(request, owner, token, …)`. No session."""

    @never_cache
    @wraps(view)
    def guarded(request: HttpRequest, token: str, **kwargs: Any) -> HttpResponseBase:
        owner = links.OWNER_PAGES.open(token)
        if owner is None:
            return render(request, "portal/expired.html", status=410)
        if settings.LANGUAGE_COOKIE_NAME not in request.COOKIES:
            translation.activate(owner.language)
        with acting_as(Author(Source.OWNER, str(owner))):
            response = view(request, owner, token, **kwargs)
        response["X-Robots-Tag"] = "noindex"
        return response

    return guarded
