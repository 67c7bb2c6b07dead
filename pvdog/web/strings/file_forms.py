from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from pvdog.base.pages.fields import DayField
from pvdog.intake.imports.models import Upload
from pvdog.methods.strings.models import String
from pvdog.web.imports.choices import LABELS, option_label
from pvdog.web.imports.forms import MAX_EXPORT_MB, UploadField


class StringFileForm(forms.Form):
    file = UploadField(
        label=_("File with each string's voltage and current"),
        help_text=_("CSV, Excel or zip, as it was saved. You see how it is read before saving."),
        limit_mb=MAX_EXPORT_MB,
    )


class MappingForm(forms.Form):
    """Asks which column holds each quantity. It starts from what the reader used."""

    def __init__(self, data: Any, *, upload: Upload, strings: list[String]) -> None:
        super().__init__(data, initial=upload.found.get("used", {}))
        if not (headers := upload.found.get("headers")):
            return
        labels: dict[str, Any] = {}
        for string in strings:
            labels[f"{string.number}_v"] = _("%(name)s: voltage") % {"name": string.name}
            labels[f"{string.number}_a"] = _("%(name)s: current") % {"name": string.name}
        labels |= {
            "poa_w_m2": _("Irradiance on the panels"),
            "temp_module_c": _("Module temperature"),
        }
        offered = [("", _("Not in this file")), *((header, header) for header in headers if header)]
        for key, label in labels.items():
            self.fields[key] = forms.ChoiceField(label=label, choices=offered, required=False)
        asked = {upload.found.get("asked"), *self.initial}
        if "date" in asked:
            self.fields["date"] = DayField(label=LABELS["date"])
        if "day_first" in asked:
            self.fields["day_first"] = forms.ChoiceField(
                label=LABELS["day_first"],
                choices=[(text, option_label("day_first", text)) for text in ("True", "False")],
                widget=forms.RadioSelect,
            )

    def choices(self) -> dict[str, str]:
        return {key: str(value) for key, value in self.cleaned_data.items()}
