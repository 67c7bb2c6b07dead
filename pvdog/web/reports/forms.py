from django import forms
from django.conf import settings
from django.http import QueryDict
from django.utils.translation import gettext_lazy as _

from pvdog.base.fleet.models import System
from pvdog.care.cases import photos
from pvdog.care.reports.record import years_with_readings


class ReportForm(forms.Form):
    year = forms.TypedChoiceField(label=_("Period"), coerce=int, empty_value=None, required=False)
    language = forms.ChoiceField(
        label=_("Language of the report"), choices=settings.LANGUAGES, required=False
    )

    def __init__(self, query: QueryDict | None = None, *, system: System) -> None:
        super().__init__(query, initial={"language": system.owner.language})
        years = [
            (year, _("Year %(year)s") % {"year": year}) for year in years_with_readings(system)
        ]
        self.fields["year"].choices = [("", _("Whole history")), *years]  # type: ignore[attr-defined]


class LogoForm(forms.Form):
    logo = forms.FileField(
        label=_("Logo"),
        help_text=_("A PNG, JPEG or WebP picture. It heads owners' pages and reports."),
        widget=forms.FileInput({"accept": "image/png,image/jpeg,image/webp"}),
    )

    def clean_logo(self) -> bytes:
        return photos.reencode(self.cleaned_data["logo"])
