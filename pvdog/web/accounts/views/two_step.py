from textwrap import wrap
from typing import cast

import pyotp
import segno
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.decorators import login_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from pvdog.base.accounts.authors import Author, Source, act_as
from pvdog.base.accounts.models import User
from pvdog.base.pages.forms import posted, showing_errors_on
from pvdog.care.people import second_factor
from pvdog.web.accounts.sign_in_forms import ConfirmPasswordForm, SetUpForm

_OFFERED_SECRET = "offered_totp_secret"  # in the session, until a code proves that the app has it


@never_cache
@login_required
def two_step(request: HttpRequest) -> HttpResponse:
    user = cast(User, request.user)
    act_as(Author(Source.OPERATOR, user.name))
    return _manage(request, user) if user.has_second_factor else _set_up(request, user)


def _set_up(request: HttpRequest, user: User) -> HttpResponse:
    secret = request.session.setdefault(_OFFERED_SECRET, pyotp.random_base32())
    form = SetUpForm(posted(request), user)
    if form.is_valid():
        with showing_errors_on(form):
            step = second_factor.step_of(secret, form.cleaned_data["code"])
            codes = second_factor.turn_on(user, secret, step)
            del request.session[_OFFERED_SECRET]
            update_session_auth_hash(request, user)
            return render(request, "accounts/recovery_codes.html", {"codes": codes})
    uri = pyotp.TOTP(secret).provisioning_uri(user.email, issuer_name="PV-DOG")
    context = {
        "form": form,
        "secret": " ".join(wrap(secret, 4)),
        "uri": uri,
        "qr_code": segno.make_qr(uri).svg_data_uri(light="#fff", omitsize=True),
        "is_required": user.memberships.filter(operator__requires_second_factor=True).exists(),
    }
    return render(request, "accounts/set_up_two_step.html", context)


def _manage(request: HttpRequest, user: User) -> HttpResponse:
    # Reloading the page of recovery codes posts the set-up again, and must not replace them.
    is_asked = "renew" in request.POST or "turn_off" in request.POST
    form = ConfirmPasswordForm(request.POST if is_asked else None, user)
    if not form.is_valid():
        context = {"form": form, "codes_left": user.recovery_codes.count()}
        return render(request, "accounts/two_step.html", context)
    if "renew" in request.POST:
        codes = second_factor.renew_recovery_codes(user)
        return render(request, "accounts/recovery_codes.html", {"codes": codes})
    second_factor.turn_off(user)
    update_session_auth_hash(request, user)
    messages.success(request, _("Two-step sign-in is off."))
    return redirect("two_step")
