from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from pvdog.base.pages.fields import DayField


class SpanForm(forms.Form):
    first_day = DayField(label=_("First day"))
    last_day = DayField(label=_("Last day"))

    def clean(self) -> dict[str, Any]:
        days = self.cleaned_data
        if len(days) == len(self.fields) and days["last_day"] < days["first_day"]:
            self.add_error("last_day", _("The last day is before the first day."))
        return days
