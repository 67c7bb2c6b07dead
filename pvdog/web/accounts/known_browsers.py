"""A cookie that gives a known browser its own throttle, so strangers cannot lock it out."""

from datetime import timedelta

from django.conf import settings
from django.http import HttpRequest
from django.http.response import HttpResponseBase
from django.utils.crypto import constant_time_compare, salted_hmac

from pvdog.base.accounts.models import User

_COOKIE = "known_browser"
_LIFETIME = timedelta(days=365)


def remember(response: HttpResponseBase, user: User) -> None:
    response.set_cookie(
        _COOKIE,
        _proof(user),
        max_age=_LIFETIME,
        secure=settings.SESSION_COOKIE_SECURE,
        httponly=True,
        samesite="Lax",
    )


def is_known(request: HttpRequest, email: str) -> bool:
    user = User.objects.filter(email=email).first() or User()
    return constant_time_compare(request.COOKIES.get(_COOKIE, ""), _proof(user))


def _proof(user: User) -> str:
    """The cookie's value. It grants no access, and changes with the password."""
    return salted_hmac("pvdog.browser", f"{user.pk}{user.password}", algorithm="sha256").hexdigest()
