"""The owner's one chart: what the roof made, in front of what the weather allowed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from django.utils import dateformat
from django.utils.translation import gettext as _

from pvdog.base.fleet.models import System
from pvdog.base.pages import filters
from pvdog.care.status.models import RoofStatus, StatusCode
from pvdog.care.status.weighing import SetAside
from pvdog.methods.findings import SHORTFALLS, Topic

_WIDTH, _HEIGHT = 330, 130  # of the bars' area, as in the template's viewBox
_PERIODS_SHOWN, _DAYS_SHOWN = 13, 45
_MOST_LABELS = 5
_MOST_OVER_ALLOWED = 1.3  # a slipped digit must not flatten every other bar


class _Energy(NamedTuple):
    start: date
    end: date
    actual_kwh: float | None
    expected_kwh: float | None


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float


class Bar(NamedTuple):
    allowed: Box
    made: Box
    is_problem: bool
    middle: float
    label: str
    title: str


@dataclass(frozen=True)
class Chart:
    title: str
    message: str
    bars: list[Bar]


def chart_of(system: System) -> Chart | None:
    """By day if the daily diagnosis found the shortfall, which the months may not show yet."""
    status = system.status
    fields = "actual_kwh", "expected_kwh"
    rows: Iterable[tuple[Any, ...]]
    if status.topic in SHORTFALLS and status.findings[0]["method"] == "daily":
        title, label_format = _("Generation by day"), "n/j"
        rows = system.days.order_by("-day").values_list("day", "day", *fields)[:_DAYS_SHOWN]
    else:
        # Translators: a Django date format, for a month under a chart
        title, label_format = _("Generation by month"), _("M")
        periods = system.verdicts.filter(is_brief=False).order_by("-end")
        rows = periods.values_list("start", "end", *fields)[:_PERIODS_SHOWN]
    energies = [_Energy(*row) for row in reversed(list(rows))]
    if not any(energy.expected_kwh for energy in energies):
        return None
    return Chart(title, _message(status), _bars(energies, status, label_format))


def _message(status: RoofStatus) -> str:
    if status.topic in SHORTFALLS:
        text = _("Since about %(since)s, the bars fall short of what the weather allowed.")
        return text % {"since": filters.day(status.since)}
    if status.topic in (Topic.OPEN_BYPASS, Topic.STRING_FAULT):
        return _("A fault of this kind may not show in these bars.")
    if status.topic == Topic.SLIP:
        return _("The last number is far from what the weather allowed.")
    if status.code == StatusCode.REPAIRED:
        return _("If the repair worked, the next bar will be about as tall as the grey one.")
    return _("A bar about as tall as the grey one means that the roof made what it should.")


def _problem_since(status: RoofStatus) -> date:
    """The first day of the shortfall or slip that counts, or that was just repaired."""
    days = [
        date.fromisoformat(finding["since"])
        for finding in status.findings
        if finding["topic"] in (*SHORTFALLS, Topic.SLIP)
        and finding["set_aside"] in ("", SetAside.REPAIRED)
    ]
    return min(days, default=date.max)


def _bars(energies: Sequence[_Energy], status: RoofStatus, label_format: str) -> list[Bar]:
    most_allowed_kwh = max(energy.expected_kwh or 0 for energy in energies)
    most_made_kwh = max(energy.actual_kwh or 0 for energy in energies)
    top_kwh = max(most_allowed_kwh, min(most_made_kwh, most_allowed_kwh * _MOST_OVER_ALLOWED))
    slot = _WIDTH / max(len(energies), _MOST_LABELS)
    label_every = -(-len(energies) // _MOST_LABELS)

    def box(middle: float, share_of_slot: float, kwh: float | None) -> Box:
        # A stop keeps a sliver, to tell it from a day without data.
        height = 0 if kwh is None else max(min(kwh / top_kwh, 1) * _HEIGHT, 2)
        width = slot * share_of_slot
        return Box(*(round(n, 1) for n in (middle - width / 2, _HEIGHT - height, width, height)))

    bars, problem_since = [], _problem_since(status)
    for number, energy in enumerate(energies):
        middle = (number + 0.5) * slot
        is_labelled = (len(energies) - 1 - number) % label_every == 0
        bars.append(
            Bar(
                box(middle, 0.88, energy.expected_kwh),
                box(middle, 0.56, energy.actual_kwh),
                energy.end >= problem_since,
                round(middle, 1),
                dateformat.format(energy.end, label_format) if is_labelled else "",
                f"{filters.period(energy.start, energy.end)}: {filters.kwh(energy.actual_kwh)}",
            )
        )
    return bars
