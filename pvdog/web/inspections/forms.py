import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from diagnostics.thermal import Outline, Split
from diagnostics.thermal.plan import Module, Plan, PlanError, plan_test
from pvdog.base.fleet.models import System
from pvdog.base.pages.fields import DayField, TypedNumberField
from pvdog.formats import thermal_plan_words
from pvdog.formats.thermal import Scale
from pvdog.methods.inspections import alarm
from pvdog.methods.inspections.models import Inspection
from pvdog.methods.inspections.services import LONGEST_NAME, MOST_CLUSTERS

MODULE_NAME = rf"[^\s,、]{{1,{LONGEST_NAME}}}"

_SPLITS = {"縦": Split.COLUMNS, "横": Split.ROWS} | {split.value: split for split in Split}
_SEPARATORS = re.compile(r"[\s,、()\[\]]+")


def make_plan(values: dict[str, Any]) -> Plan:
    """From the fields of `PlanForm`."""
    counts = values["cells"], values["clusters"]
    module = Module(values["voc_v"], values["isc_a"], *counts, values.get("area_m2"))
    try:
        return plan_test(
            module, values["modules"], values["irradiance_w_m2"], voltage_v=values.get("voltage_v")
        )
    except PlanError as error:
        refusal = ValidationError(thermal_plan_words.refusal(error, gettext), error.problem.value)
        raise ValidationError({error.field: refusal}) from None


class PlanForm(forms.Form):
    voc_v = TypedNumberField(label=_("Open-circuit voltage of a module, Voc (V)"), unit="V")
    isc_a = TypedNumberField(label=_("Short-circuit current of a module, Isc (A)"), unit="A")
    cells = forms.IntegerField(
        label=_("Cells in series in a module"), help_text=_("Count two half cells as one.")
    )
    clusters = forms.IntegerField(label=_("Bypass diodes in a module"))
    modules = forms.IntegerField(label=_("Modules in series"))
    irradiance_w_m2 = TypedNumberField(
        label=_("Light on the modules (W/m²)"),
        unit="W/m2",
        help_text=_("About 900 in full sun, 150 under thick cloud, and 0 at night."),
    )
    area_m2 = TypedNumberField(label=_("Area of a module (m²)"), unit="m2", required=False)
    voltage_v = TypedNumberField(
        label=_("Your own choice of voltage (V)"), unit="V", required=False
    )


def _number(name: str, unit: str, help_text: Any = "") -> Any:
    field: Any = Inspection._meta.get_field(name)
    return TypedNumberField(
        label=field.verbose_name,
        unit=unit,
        required=False,
        validators=field.validators,
        help_text=help_text,
    )


class ConditionsForm(forms.Form):
    name = forms.CharField(label=_("String or roof face"), max_length=40, required=False)
    tested_on = DayField(label=_("Day of the test"))
    interval_s = _number(
        "interval_s", "s|秒", _("Leave it empty to use the files' own time stamps.")
    )
    irradiance_w_m2 = _number("irradiance_w_m2", "W/m2")
    voltage_v = _number(
        "voltage_v", "V", _("With the current, it tells whether the test was strong enough.")
    )
    current_a = _number("current_a", "A")
    isc_a = _number("isc_a", "A")
    string_clusters = forms.IntegerField(
        label=_("Clusters in the whole string"),
        required=False,
        validators=Inspection._meta.get_field("string_clusters").validators,
        help_text=_("Needed only if part of the string is outside the picture."),
    )
    scale = forms.ChoiceField(
        label=_("Unit of a TIFF's values"),
        required=False,
        choices=[("", _("Work it out")), *((scale.value, scale.value) for scale in Scale)],
    )


class _FilesInput(forms.FileInput):
    allow_multiple_selected = True


class _FilesField(forms.FileField):
    widget = _FilesInput

    def clean(self, data: Any, initial: Any = None) -> Any:
        if not data:
            raise ValidationError(self.error_messages["required"], "required")
        return data


class UploadForm(ConditionsForm):
    files = _FilesField(  # type: ignore[assignment]
        label=_("Frames"),
        help_text=_(
            "All the frames of one recording, or a zip of them: testo BMT, FLIR JPEG, CSV, XLSX "
            "or 16-bit TIFF. The first is the one taken as the voltage was applied."
        ),
    )
    retest_of = forms.ModelChoiceField(
        Inspection.objects.none(),
        required=False,
        label=_("Re-test of"),
        empty_label=_("Not a re-test"),
        help_text=_("Only a re-test of the same modules can end an alarm."),
    )

    field_order = ["files", "retest_of"]

    def __init__(self, *args: Any, system: System, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if unresolved := alarm.unresolved(system):
            field: Any = self.fields["retest_of"]
            field.queryset = system.inspections.filter(pk__in=[own.pk for own in unresolved])
            field.label_from_instance = lambda own: f"{own}: {', '.join(unresolved[own])}"
        else:
            del self.fields["retest_of"]


def typed(outlines: Iterable[Outline]) -> str:
    return "\n".join(
        f"{own.name} {' '.join(f'{x:g},{y:g}' for x, y in own.corners)} {own.clusters} {own.split}"
        for own in outlines
    )


class MarkForm(forms.Form):
    """The script on the marking page writes the same text that a person would type."""

    modules = forms.CharField(
        label=_("Modules, one to a line"),
        max_length=20_000,
        widget=forms.Textarea(attrs={"rows": 6, "spellcheck": "false", "wrap": "off"}),
        help_text=_(
            "A name, four corners as x,y clockwise from the top left, and the number of clusters: "
            "“M1 10,10 50,10 50,70 10,70 3”. Add “rows” if the clusters lie one above another."
        ),
    )

    def clean_modules(self) -> list[Outline]:
        text = unicodedata.normalize("NFKC", self.cleaned_data["modules"])
        outlines = []
        for number, line in enumerate(text.splitlines(), 1):
            try:
                outlines += [_outline(line.strip())] if line.strip() else []
            except (ValueError, KeyError):
                problem = _(
                    "Line %(line)s needs a name of up to %(letters)s characters, eight numbers, "
                    "and 1 to %(clusters)s clusters."
                )
                words = {"line": number, "letters": LONGEST_NAME, "clusters": MOST_CLUSTERS}
                raise ValidationError(problem % words) from None
        return outlines


def _outline(line: str) -> Outline:
    if not (found := re.fullmatch(rf"({MODULE_NAME})[\s,、](.*)", line)):
        raise ValueError(line)
    words = list(filter(None, _SEPARATORS.split(found[2])))
    split = _SPLITS[words.pop().lower()] if len(words) == 10 else Split.COLUMNS
    x1, y1, x2, y2, x3, y3, x4, y4, clusters = map(float, words)
    if clusters not in range(1, MOST_CLUSTERS + 1):
        raise ValueError(line)
    return Outline(found[1], ((x1, y1), (x2, y2), (x3, y3), (x4, y4)), int(clusters), split)
