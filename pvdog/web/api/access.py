"""Authentication and permissions by API key."""

from typing import Any, cast

from django.contrib.auth.models import AnonymousUser
from django.utils.translation import gettext as _
from rest_framework import authentication, exceptions, permissions
from rest_framework.request import Request

from pvdog.base.accounts.authors import Author, Source, act_as
from pvdog.base.accounts.keys import use_key
from pvdog.base.accounts.models import ApiKey, Operator, Vendor


class KeyAuthentication(authentication.BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[AnonymousUser, ApiKey] | None:
        scheme, _space, secret = request.headers.get("Authorization", "").partition(" ")
        if scheme.lower() != "bearer":
            return None
        key = use_key(secret.strip())
        if key is None:
            raise exceptions.AuthenticationFailed(_("This API key is unknown, expired or revoked."))
        return AnonymousUser(), key

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class KeyPermission(permissions.BasePermission):
    """Admits the kinds of key in the view's `open_to`, by default only operators' keys."""

    def has_permission(self, request: Request, view: Any) -> bool:
        key = request.auth
        if not isinstance(key, ApiKey):
            return False
        act_as(author_of(request))
        return key.kind in getattr(view, "open_to", {"operator"}) and (
            key.can_write or request.method in permissions.SAFE_METHODS
        )


def key_of(request: Request) -> ApiKey:
    """The request's API key, in a view behind `KeyPermission`."""
    return cast(ApiKey, request.auth)


def author_of(request: Request) -> Author:
    """The author of a request's changes: the vendor's name, or else the key's."""
    key = key_of(request)
    return Author(Source.API, key.vendor.name if key.vendor else key.name)


def operator_of(request: Request) -> Operator:
    if operator := key_of(request).operator:
        return operator
    raise exceptions.PermissionDenied


def vendor_of(request: Request) -> Vendor:
    if vendor := key_of(request).vendor:
        return vendor
    raise exceptions.PermissionDenied
