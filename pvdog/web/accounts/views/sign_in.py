"""Signing in, by password and then the second factor if the user has one."""

import time
from typing import Any

from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.views import LoginView
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from pvdog.base.accounts.models import User
from pvdog.base.pages.forms import posted, showing_errors_on
from pvdog.care.people import second_factor
from pvdog.web.accounts import known_browsers
from pvdog.web.accounts.sign_in_forms import CodeForm, SignInForm, render_form

_HALFWAY = "awaiting_code"  # in the session
_TIME_FOR_CODE_S = 600


class SignIn(LoginView):
    template_name = "accounts/sign_in.html"
    form_class = SignInForm

    def form_valid(self, form: Any) -> HttpResponse:
        user = form.get_user()
        if not user.has_second_factor:
            return let_in(self.request, user, self.get_success_url())
        self.request.session.cycle_key()
        self.request.session[_HALFWAY] = {
            "user": str(user.pk),
            "credentials": user.get_session_auth_hash(),
            "until_s": time.time() + _TIME_FOR_CODE_S,
            "next": self.get_success_url(),
        }
        return redirect("enter_code")

    def form_invalid(self, form: Any) -> HttpResponse:
        return render_form(self.request, self.template_name, form, next=self.get_redirect_url())


@never_cache
def enter_code(request: HttpRequest) -> HttpResponse:
    halfway = request.session.get(_HALFWAY)
    if not halfway or halfway["until_s"] < time.time():
        return redirect("sign_in")
    user = User.objects.filter(pk=halfway["user"], is_active=True).first()
    if not user or user.get_session_auth_hash() != halfway["credentials"]:
        return redirect("sign_in")
    form = CodeForm(posted(request))
    if form.is_valid():
        with showing_errors_on(form):
            codes_before = user.recovery_codes.count()
            second_factor.spend_code(user, form.cleaned_data["code"])
            if (left := user.recovery_codes.count()) < codes_before:
                messages.warning(
                    request, _("Recovery codes left: %(codes_left)s") % {"codes_left": left}
                )
            del request.session[_HALFWAY]
            return let_in(request, user, halfway["next"])
    return render_form(request, "accounts/enter_code.html", form)


def let_in(request: HttpRequest, user: User, url: str) -> HttpResponse:
    login(request, user)
    response = HttpResponseRedirect(url)
    known_browsers.remember(response, user)
    return response
