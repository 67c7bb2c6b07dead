"""The throttled forms: those that check a password or code, or mail a link."""

from collections.abc import Callable
from time import monotonic, sleep
from typing import Any

from django import forms
from django.contrib.auth import forms as auth
from django.core.exceptions import NON_FIELD_ERRORS
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from pvdog.base.accounts import throttle
from pvdog.base.accounts.email_addresses import AddressFormField
from pvdog.base.accounts.models import User
from pvdog.base.pages.forms import posted, showing_errors_on
from pvdog.web.accounts import known_browsers

_REPLY_AFTER_S = 0.2  # far longer than queueing a mail takes


class SignInForm(auth.AuthenticationForm):
    def clean(self) -> dict[str, Any]:
        if self.errors:
            return self.cleaned_data
        assert self.request is not None
        email, client = self.cleaned_data["username"].lower(), throttle.client_of(self.request)
        counts: list[throttle.Count] = [
            (throttle.PASSWORDS_BY_CLIENT, client),
            (throttle.PASSWORDS_BY_CLIENT_AND_EMAIL, (client, email)),
            (throttle.PASSWORDS_BY_EMAIL, email),
        ]
        if known_browsers.is_known(self.request, email):
            counts = [(throttle.PASSWORDS_BY_KNOWN_BROWSERS, email)]
        with throttle.guessing(*counts):
            return super().clean()


class CodeForm(forms.Form):
    code = forms.CharField(
        label=_("Verification code"),
        max_length=100,
        widget=forms.TextInput({"autocomplete": "one-time-code", "autocapitalize": "none"}),
    )


class ConfirmPasswordForm(forms.Form):
    """Asks for the current password before a change to how the user signs in."""

    old_password = forms.CharField(
        label=_("Current password"),
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )

    def __init__(self, data: Any, user: User) -> None:
        super().__init__(data)
        self.user = user

    def clean_old_password(self) -> str:
        return _confirmed(self.user, self.cleaned_data["old_password"])


class SetUpForm(CodeForm, ConfirmPasswordForm):
    field_order = ["code"]


class ChangePasswordForm(auth.PasswordChangeForm):
    def clean_old_password(self) -> str:
        return _confirmed(self.user, self.cleaned_data["old_password"])


class NewPasswordForm(auth.SetPasswordForm):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["new_password1"].help_text = _("At least 10 characters.")
        self.fields["new_password2"].help_text = ""


class AddressForm(forms.Form):
    """Requests a mailed link. The reply and its timing do not reveal whether one was sent."""

    email = AddressFormField(label=_("Email address"))

    def __init__(self, request: HttpRequest) -> None:
        super().__init__(posted(request))
        self._client = throttle.client_of(request)

    def submit(self, limit: throttle.Limit, mail_if_known: Callable[[str], None]) -> bool:
        if self.is_valid():
            email = self.cleaned_data["email"].lower()
            with showing_errors_on(self):
                throttle.spend((throttle.MAILS_BY_CLIENT, self._client), (limit, email))
                reply_at_s = monotonic() + _REPLY_AFTER_S
                mail_if_known(email)
                sleep(max(reply_at_s - monotonic(), 0))
        return self.is_valid()


def render_form(
    request: HttpRequest, template: str, form: forms.BaseForm, **context: Any
) -> HttpResponse:
    status = 429 if form.has_error(NON_FIELD_ERRORS, throttle.THROTTLED) else 200
    return render(request, template, context | {"form": form}, status=status)


def _confirmed(user: User, password: str) -> str:
    with throttle.guessing((throttle.PASSWORDS_WHILE_SIGNED_IN, user.pk)):
        if not user.check_password(password):
            raise forms.ValidationError(_("This is not your current password."))
    return password
