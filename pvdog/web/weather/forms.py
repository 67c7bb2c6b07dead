"""The forms that take a weather file and ask for its stations."""

import unicodedata
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from pvdog.base.accounts.models import Operator
from pvdog.base.pages.fields import PositionField
from pvdog.base.stations import uploads
from pvdog.base.stations.models import Station
from pvdog.web.imports.forms import MAX_WEATHER_MB, UploadField
from pvdog.web.stations.forms import StationField


class UploadForm(forms.Form):
    file = UploadField(
        label=_("Weather file"),
        help_text=_("An hourly or daily CSV from JMA's download page, as it was saved."),
        limit_mb=MAX_WEATHER_MB,
    )


class WhichStationForm(forms.Form):
    """Asks which station a heading in a weather file means: one from the list, or a new one."""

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

    def __init__(
        self, data: Any, operator: Operator, heading: str, prefecture: str, *, prefix: str
    ) -> None:
        namesakes = uploads.namesakes(operator, heading, prefecture)
        initial = {"name": heading, "station": namesakes[0] if len(namesakes) == 1 else None}
        super().__init__(data, prefix=prefix, initial=initial)
        self.heading = heading
        choices = Station.objects.visible_to(operator.pk).order_by("area", "name")
        if namesakes:
            choices = choices.filter(pk__in=[station.pk for station in namesakes])
        self.fields["station"].queryset = choices  # type: ignore[attr-defined]

    def clean(self) -> None:
        data = self.cleaned_data
        if not (self.errors or data["station"] or (data["name"] and data["position"])):
            raise forms.ValidationError(
                _("Choose a station, or give a new one's name and position.")
            )

    def answer(self) -> dict[str, Any]:
        """The chosen station's id, or the new one's fields."""
        data = self.cleaned_data
        if data["station"]:
            return {"id": str(data["station"].pk)}
        name, position = unicodedata.normalize("NFKC", data["name"])[:60], data["position"]
        return {"name": name, "latitude": position[0], "longitude": position[1]}
