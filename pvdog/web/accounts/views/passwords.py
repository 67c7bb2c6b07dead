from typing import Any

from django.contrib import messages
from django.contrib.auth import views as auth
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.utils.translation import gettext as _

from pvdog.base.accounts import throttle
from pvdog.care.people import members
from pvdog.web.accounts import known_browsers
from pvdog.web.accounts.sign_in_forms import (
    AddressForm,
    ChangePasswordForm,
    NewPasswordForm,
    render_form,
)


def request_reset(request: HttpRequest) -> HttpResponse:
    form = AddressForm(request)
    if form.submit(throttle.RESETS_BY_EMAIL, members.mail_password_reset):
        messages.success(
            request,
            _("If this address is registered, a link is on its way. Please check your mail."),
        )
        return redirect(request.path)
    return render_form(request, "accounts/request_reset.html", form)


class _SetsPassword:
    request: HttpRequest

    def form_valid(self, form: Any) -> HttpResponse:
        response: HttpResponse = super().form_valid(form)  # type: ignore[misc]
        known_browsers.remember(response, form.user)
        messages.success(self.request, _("The password has been changed."))
        return response


class ChangePassword(_SetsPassword, auth.PasswordChangeView):
    template_name = "accounts/password.html"
    form_class = ChangePasswordForm
    success_url = reverse_lazy("home")


class ResetPassword(_SetsPassword, auth.PasswordResetConfirmView):
    """Sets a new password without signing in, so that the second factor is still required."""

    template_name = "accounts/password.html"
    form_class = NewPasswordForm
    success_url = reverse_lazy("sign_in")

    def render_to_response(self, context: dict[str, Any], **options: Any) -> HttpResponse:
        if not self.validlink:
            return render(self.request, "accounts/reset_expired.html", status=410)
        return super().render_to_response(context, **options)
