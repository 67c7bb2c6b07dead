from typing import Any

from django import forms
from django.conf import settings
from django.template.loader import render_to_string
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from pvdog.base.accounts.email_addresses import AddressFormField
from pvdog.base.fleet import compass
from pvdog.base.fleet.models import (
    ELEMENT_LABELS,
    ELEVATION_RANGE_M,
    KW_RANGE,
    MAX_ARRAYS,
    PRICE_RANGE_YEN_KWH,
    Array,
    StationChoice,
    System,
)
from pvdog.base.fleet.services import EquipmentDetails, OwnerDetails
from pvdog.base.fleet.tariffs import AFTER_FEED_IN_YEN_KWH, UNDATED_YEN_KWH
from pvdog.base.pages.fields import DayField, PositionField, TypedNumberField
from pvdog.base.stations.catalogue import with_light
from pvdog.base.stations.models import Station
from pvdog.intake.fetching.places import find_places
from pvdog.intake.fetching.station_choice import Chooser
from pvdog.web.stations.forms import StationField
from weather.addresses import Place
from weather.choice import Element
from weather.correction import is_near_enough


class Compass(forms.RadioSelect):
    template_name = "fleet/compass.html"


class ArrayForm(forms.ModelForm[Array]):
    kw = TypedNumberField(
        label=_("Panel capacity (kW)"), unit="kW", min_value=KW_RANGE[0], max_value=KW_RANGE[1]
    )
    tilt_deg = TypedNumberField(
        label=_("Tilt (degrees)"),
        unit="°|度",
        min_value=0,
        max_value=90,
        help_text=_("Roof pitch 3/10 is 17, 4/10 is 22, 5/10 is 27 and 6/10 is 31."),
    )
    point_deg = forms.TypedChoiceField(
        label=_("Direction the panels face"),
        choices=compass.POINTS.items(),
        coerce=int,
        widget=Compass,
    )
    azimuth_deg = TypedNumberField(
        label=_("Exact direction (degrees)"),
        unit="°|度",
        required=False,
        min_value=-180,
        max_value=180,
        help_text=_("South is 0, west is 90 and east is -90."),
    )

    class Meta:
        model = Array
        fields = ["kw", "tilt_deg", "azimuth_deg", "cell", "mounting"]

    def has_changed(self) -> bool:
        """Whether the form holds a face to save: a stored or filled-in one that is not deleted."""
        untouched = not self.initial.get("kw") and not super().has_changed()
        return not untouched and not self["DELETE"].data

    def clean(self) -> None:
        point_deg, exact_deg = (
            self.cleaned_data.get("point_deg"),
            self.cleaned_data.get("azimuth_deg"),
        )
        if point_deg is None or exact_deg is None:
            self.cleaned_data["azimuth_deg"] = point_deg or 0
        elif compass.angle_between(point_deg, exact_deg) > compass.HALF_POINT_DEG:
            problem = _(
                "This is %(typed)s, but the compass says %(chosen)s. Here south is 0, not 180."
            )
            words = {
                "typed": compass.POINTS[compass.nearest_point(exact_deg)],
                "chosen": compass.POINTS[point_deg],
            }
            self.add_error("azimuth_deg", problem % words)


class BaseArrayFormSet(forms.BaseFormSet[ArrayForm]):
    def clean(self) -> None:
        if not any(self.errors) and not self.arrays():
            raise forms.ValidationError(_("Enter at least one roof face."))

    def arrays(self) -> list[Array]:
        return [form.instance for form in self.forms if form.has_changed()]

    def numbers(self) -> list[int]:
        """The form numbers of the faces in `arrays`."""
        return [number for number, form in enumerate(self.forms, 1) if form.has_changed()]


def array_formset(data: Any, arrays: list[Array]) -> Any:
    initial = []
    for array in arrays:
        point_deg = compass.nearest_point(array.azimuth_deg)
        exact_deg = None if array.azimuth_deg == point_deg else array.azimuth_deg
        initial.append(
            forms.model_to_dict(array) | {"point_deg": point_deg, "azimuth_deg": exact_deg}
        )
    formset = forms.formset_factory(
        ArrayForm,
        BaseArrayFormSet,
        extra=MAX_ARRAYS,
        max_num=MAX_ARRAYS,
        absolute_max=MAX_ARRAYS,
        can_delete=True,
    )
    return formset(data, initial=initial, prefix="face")


def _price_field(label: Any, help_text: Any, default_yen_kwh: float) -> TypedNumberField:
    return TypedNumberField(
        label=label,
        unit="円|yen",
        required=False,
        min_value=PRICE_RANGE_YEN_KWH[0],
        max_value=PRICE_RANGE_YEN_KWH[1],
        help_text=format_lazy(help_text, yen=default_yen_kwh),
    )


class SystemForm(forms.ModelForm[System]):
    owner_name = forms.CharField(label=_("Owner's name"), max_length=100, required=False)
    owner_email = AddressFormField(
        label=_("Owner's email address"),
        max_length=254,
        required=False,
        help_text=_("Reminders and results go here. Without it, you enter the readings."),
    )
    owner_language = forms.ChoiceField(label=_("Language of mail"), choices=settings.LANGUAGES)
    match = PositionField(required=False)  # one of the places found for the address
    position = PositionField(
        label=_("Latitude and longitude"),
        required=False,
        help_text=_("Found from the address, or pasted from a map. For example: 35.68, 139.76"),
    )
    elevation_m = TypedNumberField(
        label=_("Height above sea level (m)"),
        unit="m",
        required=False,
        min_value=ELEVATION_RANGE_M[0],
        max_value=ELEVATION_RANGE_M[1],
        help_text=_("In the mountains, it helps to choose a station at a similar height."),
    )
    main_station = StationField(
        label=_("Weather station"),
        queryset=None,
        required=False,
        empty_label=_("The nearest suitable one"),
    )
    started_on = DayField(
        label=_("First day of operation"),
        required=False,
        help_text=_("Tells the likely tariff, and lets a partly run first month be judged fairly."),
    )
    meter_day = forms.TypedChoiceField(
        label=_("Period of a reading"), coerce=int, empty_value=None, required=False
    )
    pcs_kw = TypedNumberField(
        label=_("Inverter capacity (kW)"),
        unit="kW",
        required=False,
        min_value=KW_RANGE[0],
        max_value=KW_RANGE[1],
        help_text=_("The total, if there are several."),
    )
    tariff_yen_kwh = _price_field(
        _("Tariff (yen per kWh)"),
        _(
            "With tax. If left blank, the national feed-in tariff for the first day of operation "
            "and the size, or {yen:g} yen without that day."
        ),
        UNDATED_YEN_KWH,
    )
    feed_in_ends_on = DayField(
        label=_("Last day of the feed-in period"),
        required=False,
        help_text=_(
            "If left blank, 10 years after the first day of operation, or 20 from 10 kW. Without "
            "that day, the tariff goes on."
        ),
    )
    after_feed_in_yen_kwh = _price_field(
        _("Price after the feed-in period (yen per kWh)"),
        _("If left blank, {yen:g} yen."),
        AFTER_FEED_IN_YEN_KWH,
    )
    equipment_changed_on = DayField(
        label=_("Day the equipment was changed"),
        required=False,
        help_text=_(
            "If panels or the inverter were replaced or added, give the day: earlier verdicts "
            "then stay as they are. Leave it blank to correct a mistake."
        ),
    )

    class Meta:
        model = System
        fields = [
            "name",
            "reference",
            "address",
            "elevation_m",
            "started_on",
            "meter_day",
            "tariff_yen_kwh",
            "feed_in_ends_on",
            "after_feed_in_yen_kwh",
            "is_active",
        ]

    def __init__(self, data: Any, *, instance: System) -> None:
        initial: dict[str, Any] = {}
        if not instance._state.adding:
            initial = {
                "owner_name": instance.owner.name,
                "owner_email": instance.owner.email,
                "owner_language": instance.owner.language,
                "position": f"{instance.latitude}, {instance.longitude}",
                "main_station": instance.station
                if Element.SUNSHINE in instance.pinned_elements
                else None,
                "pcs_kw": instance.current_equipment.pcs_kw,
            }
        super().__init__(data, instance=instance, initial=initial)
        self.places: list[Place] = []
        stations = with_light(instance.operator_id).order_by("area_number", "area", "kana", "name")
        self.fields["main_station"].queryset = stations  # type: ignore[attr-defined]
        self.fields["meter_day"].choices = [("", _("Calendar months"))] + [  # type: ignore[attr-defined]
            (
                day,
                format_lazy(
                    _("Meter days: from day {first} to day {last}"), first=day + 1, last=day
                ),
            )
            for day in range(1, 29)
        ]
        if instance._state.adding:
            del self.fields["equipment_changed_on"], self.fields["is_active"]

    def clean(self) -> None:
        """Take the typed position, else the confirmed address match, else the station's."""
        values = self.cleaned_data
        if "position" in self.errors or values.get("position"):
            return
        station = values.get("main_station")
        values["position"] = values.get("match") or (
            station and (station.latitude, station.longitude)
        )
        if not values["position"]:
            self.places = find_places(values.get("address", ""))
            found = _("Choose the place that matches the address, and save again.")
            missing = _(
                "The address was not found. Correct it, type the position, or choose a station."
            )
            self.add_error("position", found if self.places else missing)

    def system(self) -> System:
        self.instance.latitude, self.instance.longitude = self.cleaned_data["position"]
        self.instance.pin(Element.SUNSHINE, self.cleaned_data["main_station"])
        return self.instance

    def owner(self) -> OwnerDetails:
        return OwnerDetails(
            *(self.cleaned_data[f"owner_{field}"] for field in ("name", "email", "language"))
        )

    def equipment(self, arrays: list[Array]) -> EquipmentDetails:
        return EquipmentDetails(
            arrays, self.cleaned_data["pcs_kw"], self.cleaned_data.get("equipment_changed_on")
        )


class StationsForm(forms.Form):
    """A choice of station for each element: automatic, or pinned to one of the best few."""

    def __init__(self, data: Any, *, system: System) -> None:
        super().__init__(data)
        index = Chooser(system.operator_id).everything
        pinned = {
            choice.element: choice.station for choice in system.station_choices if choice.is_pinned
        }
        self._stations: dict[str, Station] = {}
        for element, label in ELEMENT_LABELS.items():
            offered = index.rank(element, system.latitude, system.longitude, system.elevation_m)
            if element == Element.IRRADIANCE and system.station:  # a farther one would go unused
                offered = [s for s in offered if is_near_enough(s, system.station)]
            if element in pinned and pinned[element] not in offered:
                offered.append(pinned[element])
            self._stations |= {str(station.pk): station for station in offered}
            choices = [(str(s.pk), _describe(StationChoice(system, element, s))) for s in offered]
            self.fields[element.value] = forms.ChoiceField(
                label=label,
                choices=[("", _("The nearest suitable one")), *choices],
                required=False,
                widget=forms.RadioSelect,
                initial=str(pinned[element].pk) if element in pinned else "",
            )

    def pins(self) -> dict[Element, Station | None]:
        return {element: self._stations.get(self.cleaned_data[element]) for element in Element}


def _describe(choice: StationChoice) -> str:
    return render_to_string("fleet/station.html", {"choice": choice})
