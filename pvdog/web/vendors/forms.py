import uuid

from django import forms
from django.utils.translation import gettext_lazy as _

from pvdog.base.accounts.models import Vendor
from pvdog.web.accounts.forms import ExpiryField


class GrantForm(forms.Form):
    vendor = forms.ModelChoiceField(
        Vendor.objects.order_by("name"), label=_("Vendor"), empty_label=_("Please choose")
    )
    reference = forms.CharField(
        label=_("Your number with the vendor"),
        max_length=100,
        required=False,
        help_text=_("The vendor's own number for this household, if you know it."),
    )


class DeviceKeyForm(forms.Form):
    name = forms.CharField(label=_("Name of the device"), max_length=100)
    expires_at = ExpiryField()
    # The new key's id comes with the form, so reloading the page cannot make a second key.
    key_id = forms.UUIDField(widget=forms.HiddenInput, initial=uuid.uuid4, required=False)
