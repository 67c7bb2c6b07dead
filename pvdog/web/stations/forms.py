import unicodedata
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext_lazy as _

from pvdog.base.accounts.models import Operator
from pvdog.base.pages.fields import PositionField
from pvdog.base.pages.forms import describe_input_error
from pvdog.base.stations import uploads
from pvdog.base.stations.models import Station
from pvdog.formats.errors import InputError
from weather.observations import Observations


class StationField(forms.ModelChoiceField[Station]):
    def label_from_instance(self, station: Station) -> str:
        # Several stations share a name, and JMA's own list gives no prefecture.
        place = f"{station.latitude:.1f}°N {station.longitude:.1f}°E"
        return f"{station} ({station.area or place})"


class UploadForm(forms.Form):
    file = forms.FileField(
        label=_("Weather file"),
        max_length=255,
        help_text=_("An hourly or daily CSV from JMA's download page, as it was saved."),
    )
    content: bytes
    parts: list[Observations]

    def clean_file(self) -> UploadedFile:
        file: UploadedFile = self.cleaned_data["file"]
        if (file.size or 0) > uploads.MAX_UPLOAD_MB * 2**20:
            raise forms.ValidationError(
                _("%(file)s is larger than %(limit)s MB. Split it into shorter periods."),
                params={"file": file.name, "limit": uploads.MAX_UPLOAD_MB},
            )
        self.content = file.read()
        try:
            self.parts = uploads.read_upload(self.content, str(file.name))
        except InputError as error:
            raise forms.ValidationError(describe_input_error(error)) from error
        return file


class WhichStationForm(forms.Form):
    """Names the station of one part of a file: one from the list, or a new one."""

    station = StationField(
        label=_("Station"),
        queryset=None,
        required=False,
        empty_label=_("A station that is not in the list"),
    )
    name = forms.CharField(label=_("Name of the new station"), max_length=60, required=False)
    position = PositionField(
        label=_("Latitude and longitude of the new station"),
        required=False,
        help_text=_(
            "JMA's download page shows them when you point at the station. For example: 35.69, "
            "139.75"
        ),
    )

    def __init__(self, data: Any, *, operator: Operator, part: Observations, prefix: str) -> None:
        namesakes = uploads.namesakes(operator, part)
        initial = {"name": part.station, "station": namesakes[0] if len(namesakes) == 1 else None}
        super().__init__(data, prefix=prefix, initial=initial)
        self.operator, self.part = operator, part
        choices = Station.objects.visible_to(operator.pk).order_by("area", "name")
        if namesakes:
            choices = choices.filter(pk__in=[station.pk for station in namesakes])
        self.fields["station"].queryset = choices  # type: ignore[attr-defined]

    def clean(self) -> None:
        if self.errors or self.cleaned_data["station"]:
            return
        name, position = self.cleaned_data["name"], self.cleaned_data["position"]
        if not (name and position):
            raise forms.ValidationError(
                _("Choose a station, or give a new one's name and position.")
            )
        self.cleaned_data["station"] = Station(
            operator=self.operator,
            name=unicodedata.normalize("NFKC", name)[:60],
            latitude=position[0],
            longitude=position[1],
        )
