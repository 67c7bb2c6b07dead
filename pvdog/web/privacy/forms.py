from datetime import date

from django import forms
from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from pvdog.base.accounts.email_addresses import AddressFormField
from pvdog.base.pages.fields import EARLIEST_DAY, DayField


class PaperConsentForm(forms.Form):
    signed_on = DayField(label=_("Date on the paper"))

    def clean_signed_on(self) -> date:
        day: date = self.cleaned_data["signed_on"]
        if not EARLIEST_DAY <= day <= timezone.localdate():
            raise forms.ValidationError(_("This date is too far off. Check the year."))
        return day


class DeletionForm(forms.Form):
    is_sure = forms.BooleanField(label=_("I understand that this cannot be undone"))


class NewOwnerForm(forms.Form):
    owner_name = forms.CharField(label=_("Owner's name"), max_length=100)
    owner_email = AddressFormField(label=_("Email address"), max_length=254, required=False)
    owner_language = forms.ChoiceField(label=_("Language of mail"), choices=settings.LANGUAGES)
    name = forms.CharField(label=_("System name"), max_length=100)
    reference = forms.CharField(label=_("Customer number"), max_length=50, required=False)
    is_sure = forms.BooleanField(label=_("I understand that this cannot be undone"))


class TakeOverForm(forms.Form):
    code = forms.CharField(
        label=_("Transfer code"), max_length=100, widget=forms.TextInput({"autocomplete": "off"})
    )
    reference = forms.CharField(label=_("Customer number"), max_length=50, required=False)
