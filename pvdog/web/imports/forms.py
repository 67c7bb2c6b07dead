"""The field that takes a file, and how large each kind of file may be."""

from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext_lazy as _

MAX_EXPORT_MB = 400  # the readers' own limit: ten years of one-minute rows of 75 bytes
MAX_FLEET_MB = 30  # 10,000 systems with twenty years of readings take half of it
MAX_WEATHER_MB = 20  # JMA gives about a year per download; ten years of plain hours take 4 MB
MAX_REGION_MB = 20  # ten years of a grid operator's files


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
