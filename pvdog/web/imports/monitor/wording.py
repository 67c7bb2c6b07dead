"""An export's stored preview, translated for its page."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any, Self

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from diagnostics.output import FlagCode
from diagnostics.samples import Kind
from pvdog.base.pages import filters
from pvdog.intake.imports.models import Upload
from pvdog.web.imports.choices import LABELS, option_label

_MOST_DAILY_BARS = 100

_LAYOUTS = {  # the others are makers' names
    "table": _("Recognised by its column titles"),
    "no header": _("No column titles"),
    "plain output": _("PV-DOG's own format"),
    "plain readings": _("PV-DOG's own format"),
}
FLAGS = {
    FlagCode.NO_VALUE: _("The monitor's code for “no value” is taken as missing."),
    FlagCode.SPIKE: _("Values above what this roof can make are left out."),
    FlagCode.NEGATIVE: _("Negative values are not counted."),
    FlagCode.ABOVE_CAPACITY: _("Many values exceed the panels' capacity. Check the unit."),
    FlagCode.DROPOUT: _("The running total fell and came back. The fall is ignored."),
    FlagCode.STUCK: _("The running total stood still, then caught up. The total is kept."),
    FlagCode.RESET: _("The running total began again, as after a change of meter."),
    FlagCode.ROLLOVER: _("The running total passed its last digit, and is counted on."),
    FlagCode.CARRIED_OVER: _("A day began with the total of the day before. It counts once."),
    FlagCode.RESET_HOUR: _("The day's total returns to zero at another time than midnight."),
    FlagCode.CONFLICT: _("Where one time has two values, the later one is used."),
    FlagCode.CLOCK: _("The times do not match the sun. Check the monitor's clock."),
    FlagCode.DARK: _("Output in the dark, as from a battery or the grid, is not counted."),
    FlagCode.UNIT_CHANGE: _("The unit changes partway. The values are converted to one unit."),
}

_Bar = tuple[date, date, float]


@dataclass(frozen=True)
class Preview:
    layout: str
    used: list[tuple[str, str]]
    totals: list[_Bar]  # by month, or by reading
    bars: list[_Bar]
    hours: list[tuple[datetime, float]]  # drawn instead, if there are any
    remarks: list[str]
    questions: list[str]

    @classmethod
    def of(cls, upload: Upload) -> Self | None:
        if upload.is_busy or upload.error or not (found := upload.found.get("preview")):
            return None
        totals = _dated(found["totals"])
        days = _dated([(day, day, kwh) for day, kwh in found["days"]])
        is_brief = days and (totals[-1][1] - totals[0][0]).days < _MOST_DAILY_BARS
        covers_all = days and (days[0][0], days[-1][0]) == (totals[0][0], totals[-1][1])
        notes = [gettext(template) % params for template, params in found["notes"]]
        used = {n: (str(LABELS[n]), option_label(n, v)) for n, v in upload.found["used"].items()}
        if not days and upload.found["used"].get("kind") == Kind.ENERGY.name:
            used["kind"] = used["kind"][0], gettext("Energy in each month or period")
        if not days and "date" in used:  # months take only their year from it
            used["date"] = gettext("Year of the data"), used["date"][1][:4]
        return cls(
            str(_LAYOUTS.get(found["layout"], found["layout"])),
            list(used.values()),
            totals,
            days if is_brief and covers_all else totals,
            [(datetime.fromisoformat(at), kwh) for at, kwh in found.get("hours", []) if covers_all],
            notes + _flags(found["flags"]) + found["left_out"],
            found["questions"],
        )

    @property
    def total_kwh(self) -> float:
        return sum(kwh for _first, _last, kwh in self.totals)

    @property
    def period(self) -> str:
        return filters.period(self.totals[0][0], max(last for _first, last, _kwh in self.totals))


def _dated(rows: list[Any]) -> list[_Bar]:
    return [(date.fromisoformat(first), date.fromisoformat(last), n) for first, last, n in rows]


def _flags(flags: list[Any]) -> list[str]:
    """One sentence for each kind of flag, with its period and count."""
    sentences = []
    for code in dict.fromkeys(flag[0] for flag in flags):
        firsts, lasts, counts = zip(*_dated([f[1:] for f in flags if f[0] == code]), strict=True)
        words = {
            "what": FLAGS[code],
            "period": filters.period(min(firsts), max(lasts)),
            "count": f"{sum(counts):,}",
        }
        sentences.append(gettext("%(what)s (%(period)s; values: %(count)s)") % words)
    return sentences
