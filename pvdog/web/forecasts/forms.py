"""The forms of a region, and of its measured output."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from diagnostics.samples import Kind
from pvdog.base.fleet.models import System
from pvdog.methods.forecasts import plants
from pvdog.methods.forecasts.models import Region, Scope
from pvdog.web.imports.forms import MAX_REGION_MB, UploadField
from pvdog.web.imports.plants import REGION_FIELDS

_MOST_TO_TICK = 200


class RegionForm(forms.ModelForm[Region]):
    systems = forms.ModelMultipleChoiceField[System](
        None, label=_("Systems"), required=False, widget=forms.CheckboxSelectMultiple
    )
    references = forms.CharField(
        label=_("Customer numbers"),
        required=False,
        help_text=_("Separate them with commas. They are added to the systems that are ticked."),
    )
    file = UploadField(
        label=_("Plant list (CSV or Excel)"),
        limit_mb=MAX_REGION_MB,
        required=False,
        help_text=_(
            "The columns of a customer list: a name, latitude and longitude, capacity, tilt and "
            "direction. A new file replaces the list."
        ),
    )
    zero_is_north = forms.NullBooleanField(
        label=_("Directions in degrees"),
        widget=forms.Select(
            choices=[("", "—"), ("false", _("0° is south")), ("true", _("0° is north"))]
        ),
        required=False,
    )

    class Meta:
        model = Region
        fields = REGION_FIELDS
        widgets = {"scope": forms.RadioSelect}

    def __init__(self, data: Any, files: Any, *, instance: Region, initial: Any = None) -> None:
        super().__init__(data, files, instance=instance, initial=initial)
        self._all = System.objects.of(instance.operator).filter(is_active=True)
        chosen = (
            [] if instance._state.adding else list(instance.chosen.values_list("pk", flat=True))
        )
        newest = self._all.order_by("-created_at").values("pk")[:_MOST_TO_TICK]
        offered = self._all.filter(Q(pk__in=newest) | Q(pk__in=chosen)).order_by("name")
        self.fields["systems"].queryset = offered  # type: ignore[attr-defined]
        self.initial["systems"] = chosen

    def clean_references(self) -> list[System]:
        text = self.cleaned_data["references"].replace("、", ",").replace("，", ",")
        asked = {reference.strip() for reference in text.split(",")} - {""}
        found = list(self._all.filter(reference__in=asked))
        if unknown := asked - {system.reference for system in found}:
            problem = _("No watched system has the customer number %(number)s.")
            raise ValidationError(problem, params={"number": min(unknown)})
        return found

    def clean(self) -> None:
        super().clean()
        data = self.cleaned_data
        if self.errors:
            return
        if data["scope"] == Scope.CHOSEN and not (data["systems"] or data["references"]):
            self.add_error("systems", _("Choose at least one system."))
        if data["scope"] == Scope.LIST and not (data["file"] or self.instance.plants.exists()):
            self.add_error("file", _("Choose the plant list's file."))

    def save(self, commit: bool = True) -> Region:
        """Save a region that has no new plant list. One that has is saved when its list is read."""
        chosen = [*self.cleaned_data["systems"], *self.cleaned_data["references"]]
        plants.save_region(self.instance, chosen)
        return self.instance


class ActualsForm(forms.Form):
    """Takes the file, and any answers that a program sends before it is asked."""

    file = UploadField(
        label=_("The region's total output"),
        limit_mb=MAX_REGION_MB,
        help_text=_(
            "Hourly or finer: a grid operator's file as published, a monitor's export or the "
            "plain CSV. A newer value replaces an older one."
        ),
    )
    plant = column = time_column = unit = day_first = forms.CharField(required=False)
    kind = forms.ChoiceField(choices=[(kind.name, kind.name) for kind in Kind], required=False)

    def answers(self) -> dict[str, str]:
        return {name: text for name, text in self.cleaned_data.items() if text and name != "file"}
