from typing import Any

from django import forms
from django.conf import settings
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _

from pvdog.fleet import compass
from pvdog.fleet.models import KW_RANGE, MAX_ARRAYS, Array, System
from pvdog.fleet.services import EquipmentDetails, OwnerDetails
from pvdog.pages.fields import DayField, PositionField, TypedNumberField
from pvdog.stations.catalogue import with_light
from pvdog.stations.forms import StationField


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
        """Whether the face is on the roof: a stored one is, until it is removed."""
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


class SystemForm(forms.ModelForm[System]):
    owner_name = forms.CharField(label=_("Owner's name"), max_length=100, required=False)
    owner_email = forms.EmailField(
        label=_("Owner's email address"),
        max_length=254,
        required=False,
        help_text=_("Reminders and results go here. Without it, you enter the readings."),
    )
    owner_language = forms.ChoiceField(label=_("Language of mail"), choices=settings.LANGUAGES)
    position = PositionField(
        label=_("Latitude and longitude"),
        help_text=_("Paste them from a map. For example: 35.68, 139.76"),
    )
    station = StationField(
        label=_("Weather station"),
        queryset=None,
        required=False,
        empty_label=_("The nearest suitable one"),
    )
    started_on = DayField(
        label=_("First day of operation"),
        required=False,
        help_text=_("Lets a first month that is only partly run be judged fairly."),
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
        fields = ["name", "reference", "address", "station", "started_on", "meter_day", "is_active"]

    def __init__(self, data: Any, *, instance: System) -> None:
        initial: dict[str, Any] = {}
        if not instance._state.adding:
            initial = {
                "owner_name": instance.owner.name,
                "owner_email": instance.owner.email,
                "owner_language": instance.owner.language,
                "position": f"{instance.latitude}, {instance.longitude}",
                "station": instance.station if instance.station_is_pinned else None,
                "pcs_kw": instance.current_equipment.pcs_kw,
            }
        super().__init__(data, instance=instance, initial=initial)
        self.fields["station"].queryset = with_light(instance.operator_id).order_by("area", "name")  # type: ignore[attr-defined]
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

    def system(self) -> System:
        self.instance.latitude, self.instance.longitude = self.cleaned_data["position"]
        self.instance.station_is_pinned = self.cleaned_data["station"] is not None
        return self.instance

    def owner(self) -> OwnerDetails:
        return OwnerDetails(
            *(self.cleaned_data[f"owner_{field}"] for field in ("name", "email", "language"))
        )

    def equipment(self, arrays: list[Array]) -> EquipmentDetails:
        return EquipmentDetails(
            arrays, self.cleaned_data["pcs_kw"], self.cleaned_data.get("equipment_changed_on")
        )
