import uuid
from datetime import datetime
from typing import Any

from django import forms
from django.conf import settings
from django.contrib.auth.forms import BaseUserCreationForm
from django.utils.translation import gettext_lazy as _

from pvdog.base.accounts.keys import expiry_after
from pvdog.base.accounts.models import (
    MAX_ALARM_PERCENT,
    MIN_ALARM_PERCENT,
    ApiKey,
    Invitation,
    MailChoice,
    Operator,
    Role,
    User,
)


class OperatorForm(forms.ModelForm[Operator]):
    alarm_below_percent = forms.IntegerField(
        label=_("Alarm threshold (%)"),
        min_value=MIN_ALARM_PERCENT,
        max_value=MAX_ALARM_PERCENT,
        help_text=_(
            "The standard is 80. Changing it judges all readings again, and owners whose latest "
            "verdict changes get a mail."
        ),
    )

    class Meta:
        model = Operator
        fields = [
            "name",
            "contact_email",
            "contact_phone",
            "alarm_below_percent",
            "requires_second_factor",
        ]
        help_texts = {
            "contact_email": _("Owners' replies go here."),
            "contact_phone": _("Shown to owners with an alarm."),
            "requires_second_factor": _(
                "Members without it, you included, must set it up before they can go on."
            ),
        }


class PreferencesForm(forms.ModelForm[User]):
    mail = forms.ChoiceField(
        label=_("Mail about results"), choices=MailChoice, widget=forms.RadioSelect
    )

    class Meta:
        model = User
        fields = ["name", "language"]


class InvitationForm(forms.ModelForm[Invitation]):
    language = forms.ChoiceField(label=_("Language of mail"), choices=settings.LANGUAGES)

    class Meta:
        model = Invitation
        fields = ["email", "role", "language"]
        help_texts = {
            "role": _(
                "Staff edit systems, readings and weather. Administrators also manage members, "
                "keys and settings."
            )
        }


class RoleForm(forms.Form):
    role = forms.TypedChoiceField(choices=Role, coerce=Role)


class JoinForm(BaseUserCreationForm[User]):
    class Meta:
        model = User
        fields = ["name"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["password1"].help_text = _("At least 10 characters.")
        self.fields["password2"].help_text = ""


class ExpiryField(forms.ChoiceField):
    """A choice of key lifetimes, cleaned to the expiry time."""

    def __init__(self) -> None:
        lifetimes = [
            ("", _("No expiry")),
            ("30", _("30 days")),
            ("90", _("90 days")),
            ("365", _("1 year")),
        ]
        super().__init__(label=_("Valid for"), choices=lifetimes, required=False)

    def clean(self, value: Any) -> datetime | None:
        return expiry_after(int(super().clean(value) or 0))


class ApiKeyForm(forms.ModelForm[ApiKey]):
    expires_at = ExpiryField()
    # The new key's id comes with the form, so reloading the page cannot make a second key.
    key_id = forms.UUIDField(widget=forms.HiddenInput, initial=uuid.uuid4, required=False)

    class Meta:
        model = ApiKey
        fields = ["name", "can_write"]
