"""How a file of output is read: the reader's questions, their labels and the person's answers.

An upload keeps the answers as text, under the names of the fields of `Choices`.
"""

from collections.abc import Callable
from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from diagnostics.samples import Kind
from pvdog.base.pages.fields import DayField
from pvdog.base.pages.forms import describe_input_error
from pvdog.formats.monitors import Choices, Export, NeedsChoice, read_export
from pvdog.intake.imports import uploads
from pvdog.intake.imports.models import Stage, Upload

LABELS = {
    "plant": _("Plant"),
    "column": _("Column"),
    "time_column": _("Column of the time"),
    "unit": _("Unit"),
    "kind": _("What the numbers are"),
    "day_first": _("Order of day and month"),
    "date": _("Day of the data"),
}
_OPTION_LABELS = {
    ("kind", Kind.POWER.name): _("Power at each time"),
    ("kind", Kind.ENERGY.name): _("Energy in each interval"),
    ("kind", Kind.COUNTER.name): _("Running total since installation"),
    ("kind", Kind.DAY_COUNTER.name): _("Running total of each day"),
    ("day_first", "True"): _("Day first (31/01/2025)"),
    ("day_first", "False"): _("Month first (01/31/2025)"),
}
_FROM_TEXT: dict[str, Callable[[str], Any]] = {
    "kind": Kind.__getitem__,
    "day_first": lambda text: text == "True",
    "date": date.fromisoformat,
}


def read(upload: Upload, capacity_kw: float | None) -> Export:
    """Read the file with the answers given so far."""
    chosen = {name: _FROM_TEXT.get(name, str)(text) for name, text in upload.choices.items()}
    return read_export(
        uploads.content(upload), upload.filename, choices=Choices(**chosen), capacity_kw=capacity_kw
    )


def read_or_ask(upload: Upload, capacity_kw: float | None) -> Export | None:
    """Read the file, or leave the reader's question on the upload and return None."""
    try:
        return read(upload, capacity_kw)
    except NeedsChoice as question:
        found = {
            "asked": question.field,
            "options": {question.field: list(map(as_text, question.options))},
            "examples": question.examples,
        }
        uploads.move(upload, Stage.READY, found=found, error=describe_input_error(question))
        return None


def as_text(answer: object) -> str:
    return answer.name if isinstance(answer, Kind) else str(answer)


def option_label(name: str, value: str, examples: str = "") -> str:
    """An answer's label, with a few of the file's values if there are any to show."""
    label = str(_OPTION_LABELS.get((name, value), value))
    if name in ("column", "time_column") and all(map(str.isdecimal, parts := value.split(" + "))):
        label = " + ".join(gettext("Column %(number)s") % {"number": part} for part in parts)
    if not examples:
        return label
    return gettext("%(label)s (such as %(values)s)") % {"label": label, "values": examples}


class ChoicesForm(forms.Form):
    """Asks how a file is to be read. It starts from what the reader used."""

    def __init__(self, data: Any, *, upload: Upload) -> None:
        super().__init__(data, initial=upload.found.get("used", {}) | upload.choices)
        self._chosen = upload.choices
        examples = upload.found.get("examples", {})
        for name, options in upload.found.get("options", {}).items():
            label, is_asked = LABELS[name], name == upload.found.get("asked")
            if name == "date" and (is_asked or name in self.initial):
                self.fields[name] = DayField(label=label)
            elif is_asked or len(options) > 1:
                offered = [
                    (value, option_label(name, value, examples.get(value, ""))) for value in options
                ]
                self.fields[name] = forms.ChoiceField(
                    label=label,
                    choices=offered if is_asked or name in self.initial else [("", "—"), *offered],
                    required=is_asked,
                    widget=forms.RadioSelect if is_asked else forms.Select,
                )

    def choices(self) -> dict[str, str]:
        """The answers that the person has set. Another column drops the former unit and kind."""
        changed = {
            name: str(value)
            for name, value in self.cleaned_data.items()
            if value and str(value) != self.initial.get(name)
        }
        outdated = ("unit", "kind") if "column" in changed else ()
        return {name: text for name, text in self._chosen.items() if name not in outdated} | changed
