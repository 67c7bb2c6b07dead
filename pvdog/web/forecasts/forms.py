from dataclasses import replace
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from diagnostics.forecast import Actuals
from pvdog.base.fleet.models import System
from pvdog.base.pages.forms import describe_input_error
from pvdog.formats.errors import InputError
from pvdog.formats.monitors import Choices, Export, NeedsChoice, read_export
from pvdog.methods.forecasts import actuals, plants
from pvdog.methods.forecasts.members import Members
from pvdog.methods.forecasts.models import Plant, Region, Scope
from pvdog.web.forecasts.plant_list import read_plants
from pvdog.web.imports.forms import UploadField
from pvdog.web.imports.monitor import wording

_MOST_MB = 20  # it is read while the visitor waits: ten years of a grid operator's files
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
        limit_mb=_MOST_MB,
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
        fields = ["name", "scope", "learns"]
        widgets = {"scope": forms.RadioSelect}

    def __init__(self, data: Any, files: Any, *, instance: Region) -> None:
        super().__init__(data, files, instance=instance)
        self._all = System.objects.of(instance.operator).filter(is_active=True)
        chosen = (
            [] if instance._state.adding else list(instance.chosen.values_list("pk", flat=True))
        )
        newest = self._all.order_by("-created_at").values("pk")[:_MOST_TO_TICK]
        offered = self._all.filter(Q(pk__in=newest) | Q(pk__in=chosen)).order_by("name")
        self.fields["systems"].queryset = offered  # type: ignore[attr-defined]
        self.initial["systems"] = chosen
        self._plants: list[Plant] | None = None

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
        if data["scope"] != Scope.LIST:
            return
        if file := data["file"]:
            try:
                self._plants = read_plants(
                    self.instance.operator,
                    file.read(),
                    file.name,
                    zero_is_north=data["zero_is_north"],
                )
            except InputError as error:
                self.add_error("file", describe_input_error(error))
        elif not self.instance.plants.exists():
            self.add_error("file", _("Choose the plant list's file."))

    def save(self, commit: bool = True) -> Region:
        chosen = [*self.cleaned_data["systems"], *self.cleaned_data["references"]]
        plants.save_region(self.instance, chosen, self._plants)
        return self.instance


class ActualsForm(forms.Form):
    """If the file can be read in several ways, the form gains a field that asks which."""

    file = UploadField(
        label=_("The region's total output"),
        limit_mb=_MOST_MB,
        help_text=_(
            "Hourly or finer: a grid operator's file as published, a monitor's export or the "
            "plain CSV. A newer value replaces an older one."
        ),
    )
    export: Export
    actuals: Actuals

    def __init__(self, *args: Any, region: Region) -> None:
        super().__init__(*args)
        self._region = region

    def clean(self) -> None:
        if file := self.cleaned_data.get("file"):
            try:
                self.export = self._read(file.read(), file.name)
                self.actuals = actuals.from_export(self.export, file.name)
            except NeedsChoice as question:
                self.add_error("file", describe_input_error(question))
                if question.options:
                    self.add_error("file", _("Answer below, and choose the file again."))
            except InputError as error:
                self.add_error("file", describe_input_error(error))

    def _read(self, data: bytes, name: str) -> Export:
        region, choices = self._region, Choices()
        # A list may be only a sample of its region, so its size says nothing of the file's unit.
        capacity_kw = None if region.scope == Scope.LIST else Members(region).capacity_kw or None
        while True:
            try:
                return read_export(data, name, choices=choices, capacity_kw=capacity_kw)
            except NeedsChoice as question:
                field = question.field
                options = {str(getattr(o, "name", o)): o for o in question.options}
                if not options or field in self.fields:
                    raise
                self.fields[field] = forms.ChoiceField(
                    label=wording.CHOICES[field],
                    choices=[
                        (text, wording.option(field, text, question.examples.get(text, "")))
                        for text in options
                    ],
                    widget=forms.RadioSelect,
                )
                if self.data.get(field) not in options:
                    raise
                choices = replace(choices, **{field: options[self.data[field]]})
