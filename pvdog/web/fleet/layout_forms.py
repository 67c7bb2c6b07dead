"""The string layout's part of the system form."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from diagnostics.strings import Module
from pvdog.base.fleet.models import MAX_ARRAYS, System
from pvdog.base.pages.fields import DayField, TypedNumberField
from pvdog.methods.strings import layouts, models
from pvdog.methods.strings.models import String

_SPARE_ROWS = 8
_STRING_FIELDS = ["number", "name", "modules", "mppt", "array", "parallel", "since"]


class _CountField(TypedNumberField):
    def to_python(self, value: Any) -> int | None:
        number = super().to_python(value)
        if number is not None and number % 1:
            raise forms.ValidationError(_("Please enter a whole number."))
        return None if number is None else int(number)


def _number(
    name: str,
    unit: str,
    limits: tuple[float, float],
    kind: type[TypedNumberField] = TypedNumberField,
    **options: Any,
) -> TypedNumberField:
    model = String if name in _STRING_FIELDS else models.Layout
    label = options.pop("label", None) or getattr(model, name).field.verbose_name
    return kind(label=label, unit=unit, min_value=limits[0], max_value=limits[1], **options)


class _ModuleForm(forms.Form):
    vmp_v = _number(
        "vmp_v", "V", models.VMP_RANGE_V, help_text=_("Of one module, not of the string.")
    )
    imp_a = _number("imp_a", "A", models.IMP_RANGE_A)
    bypass_diodes = _number("bypass_diodes", "個", models.DIODES_RANGE, _CountField)
    coeff_percent = _number(
        "vmp_temp_coeff",
        "%|%/°C",
        (100 * models.COEFF_RANGE[0], -0.05),  # nearer to zero, it was typed as a share
        label=_("Temperature coefficient of the voltage (%/°C)"),
        required=False,
        help_text=_("If left blank, -0.4."),
    )
    is_correction = forms.BooleanField(
        label=_("These changes correct a mistake in the registration"),
        required=False,
        help_text=_("Otherwise a string that you change is judged only on data from now on."),
    )

    def module(self) -> Module:
        values = self.cleaned_data
        coeff = round((values["coeff_percent"] or 0) / 100, 10) or models.DEFAULT_COEFF
        return Module(values["vmp_v"], values["imp_a"], values["bypass_diodes"], coeff)


class _StringForm(forms.Form):
    number = forms.IntegerField(required=False, min_value=1, widget=forms.HiddenInput)
    name = forms.CharField(label=_("Name"), max_length=40)
    modules = _number("modules", "枚", models.MODULES_RANGE, _CountField)
    mppt = forms.CharField(
        label=_("Tracker (MPPT)"),
        max_length=40,
        required=False,
        help_text=_("Give strings that share one inverter input the same label."),
    )
    array = forms.TypedChoiceField(
        label=_("Roof face"),
        choices=[("", _("Not known")), *((n, n) for n in range(1, MAX_ARRAYS + 1))],
        coerce=int,
        empty_value=None,
        required=False,
    )
    parallel = _number("parallel", "本", models.PARALLEL_RANGE, _CountField, required=False)
    since = DayField(label=_("Use data from"), required=False)

    def has_changed(self) -> bool:
        """Whether the form holds a string to save: stored or filled in, and not deleted."""
        return bool(self.initial or super().has_changed()) and not self["DELETE"].data


class LayoutForms:
    """The module form and the string forms together. A post without them changes nothing."""

    def __init__(self, data: Any, system: System | None) -> None:
        data = data if data and "string-TOTAL_FORMS" in data else None
        self.layout = system and layouts.find_layout(system)
        wired = self.layout.wired if self.layout else []
        formset = forms.formset_factory(
            _StringForm,
            extra=_SPARE_ROWS,
            max_num=models.MAX_STRINGS,
            absolute_max=models.MAX_STRINGS,
            can_delete=True,
        )
        initial = [{name: getattr(string, name) for name in _STRING_FIELDS} for string in wired]
        self.strings = formset(data, initial=initial, prefix="string")
        values = {}
        if self.layout and wired:
            values = forms.model_to_dict(self.layout)
            values["coeff_percent"] = 100 * self.layout.vmp_temp_coeff
        self.module = _ModuleForm(
            data,
            initial=values,
            prefix="module",
            use_required_attribute=False,
            empty_permitted=not self._given(),
        )

    @property
    def is_open(self) -> bool:
        return self.module.is_bound and bool(self._given() or self.module.has_changed())

    def is_valid(self) -> bool:
        if not self.module.is_bound:
            return True
        has_strings = self._given() or self.strings.initial
        if self.module.is_valid() and self.module.has_changed() and not has_strings:
            self.module.add_error(None, _("Enter at least one string."))
        return self.module.is_valid() & self.strings.is_valid()

    def save(self, system: System, faces: Sequence[int], changed_on: date | None) -> None:
        """Save the layout. `faces` are the numbers that the roof faces had in the form."""
        if not self.module.is_bound:
            return
        renumbered = {old: new for new, old in enumerate(faces, 1)}
        strings = []
        for form in self._given():
            string = String(**{name: form.cleaned_data[name] for name in _STRING_FIELDS})
            string.parallel = string.parallel or 1
            if string.array:
                is_new_choice = string.array != form.initial.get("array")
                # Drop a reference to a removed face, and refuse one to a face that never existed.
                string.array = renumbered.get(
                    string.array, MAX_ARRAYS + 1 if is_new_choice else None
                )
            strings.append(string)
        for stored in self.layout.strings.all() if self.layout else []:
            stored.array = renumbered.get(stored.array or 0)
            stored.save(update_fields=["array"])
        if not strings:
            layouts.remove_layout(system)
            return
        layouts.save_layout(
            system,
            self.module.module(),
            strings,
            changed_on=changed_on,
            is_correction=self.module.cleaned_data["is_correction"],
        )

    def _given(self) -> list[_StringForm]:
        return [form for form in self.strings if form.is_bound and form.has_changed()]
