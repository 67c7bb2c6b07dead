from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext_lazy as _

from pvdog.base.pages.fields import DayField
from pvdog.intake.imports.models import Upload
from pvdog.web.imports.monitor import wording

MAX_EXPORT_MB = 400  # the readers' own limit: ten years of one-minute rows of 75 bytes
MAX_FLEET_MB = 30  # 10,000 systems with twenty years of readings take half of it


class UploadField(forms.FileField):
    def __init__(self, *, limit_mb: int, **kwargs: Any) -> None:
        super().__init__(max_length=255, **kwargs)
        self.limit_mb = limit_mb

    def validate(self, value: UploadedFile | None) -> None:
        super().validate(value)
        if value and (value.size or 0) > self.limit_mb * 2**20:
            raise forms.ValidationError(
                _("%(file)s is larger than %(limit)s MB. Split it into shorter periods."),
                params={"file": value.name, "limit": self.limit_mb},
            )


class FleetFileForm(forms.Form):
    file = UploadField(label=_("Customer list (CSV or Excel)"), limit_mb=MAX_FLEET_MB)


class ExportFileForm(forms.Form):
    file = UploadField(
        label=_("File from the monitor"),
        help_text=_("CSV, Excel or zip, as it was saved. You see how it is read before saving."),
        limit_mb=MAX_EXPORT_MB,
    )


class ChoicesForm(forms.Form):
    """How an export is read. It starts from what the reader used."""

    def __init__(self, data: Any, *, upload: Upload) -> None:
        super().__init__(data, initial=upload.found.get("used", {}) | upload.choices)
        self._chosen = upload.choices
        examples = upload.found.get("examples", {})
        for name, options in upload.found.get("options", {}).items():
            label, is_asked = wording.CHOICES[name], name == upload.found.get("asked")
            if name == "date" and (is_asked or name in self.initial):
                self.fields[name] = DayField(label=label)
            elif is_asked or len(options) > 1:
                offered = [
                    (value, wording.option(name, value, examples.get(value, "")))
                    for value in options
                ]
                self.fields[name] = forms.ChoiceField(
                    label=label,
                    choices=offered if is_asked or name in self.initial else [("", "—"), *offered],
                    required=is_asked,
                    widget=forms.RadioSelect if is_asked else forms.Select,
                )

    def choices(self) -> dict[str, str]:
        """Only what the person has set, so that another column brings its own unit."""
        changed = {
            name: str(value)
            for name, value in self.cleaned_data.items()
            if value and str(value) != self.initial.get(name)
        }
        outdated = ("unit", "kind") if "column" in changed else ()
        return {name: text for name, text in self._chosen.items() if name not in outdated} | changed
