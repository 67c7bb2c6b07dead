"""A verdict in plain words, the same on the page and in the mail."""

from collections.abc import Sequence
from datetime import timedelta

from django.conf import settings
from django.utils.translation import gettext as _

from diagnostics.monthly import Pattern, classify_pattern
from pvdog.base.pages import filters
from pvdog.intake.fetching.delays import Delays
from pvdog.methods.monthly.causes import findings as findings
from pvdog.methods.monthly.models import SystemState, Verdict, VerdictReason, VerdictStatus
from weather.choice import REACH_KM, Element

_LEAST_READINGS_FOR_A_PATTERN = 6  # the paper took systems with six months or more
_AS_GOOD_AS_WHOLE = 0.995  # it would be shown as 100%
_HALF_A_YEAR = timedelta(days=183)


def outcome(verdict: Verdict) -> str:
    """A word or two on how one period went, which says nothing of the roof's status."""
    return {
        SystemState.ALARM: _("Low"),
        SystemState.WATCH: _("Below usual"),
        SystemState.NORMAL: _("Enough"),
    }.get(verdict.state, str(verdict.state.label))


def explanation(verdict: Verdict) -> str:
    if verdict.is_waiting:
        delay = Delays().of(verdict.system, verdict.end)
        return filters.paragraph(VerdictReason(verdict.reason).label, delay.label)
    if verdict.reason == VerdictReason.NO_STATION and not settings.PVDOG_SOURCES.offline:
        return _(
            "No JMA station within %(km)d km of this system observes sunshine. The operator needs "
            "to check its position or upload weather measured nearby."
        ) % {"km": REACH_KM[Element.SUNSHINE]}
    if verdict.status == VerdictStatus.UNKNOWN:
        return str(VerdictReason(verdict.reason).label) if verdict.reason else ""
    words = {
        "index": filters.percent(verdict.index),
        "usual": filters.percent(verdict.usual_index),
        "snow": filters.percent(verdict.snow_share),
    }
    if verdict.is_snow:
        text = _(
            "The roof made %(index)s of what the weather allowed. Snow on the panels explains "
            "that: we estimate that it took about %(snow)s."
        )
    elif verdict.is_brief:
        text = _("The roof made %(index)s of what the weather allowed. So few days prove little.")
    elif verdict.is_quiet:
        text = _(
            "The roof made %(index)s of what the weather allowed. This does not point to a fault."
        )
    elif verdict.status == VerdictStatus.WATCH:
        text = _(
            "The roof made %(index)s of what the weather allowed, where it usually makes about "
            "%(usual)s."
        )
    elif verdict.is_excused:
        text = _(
            "The roof made %(index)s of what the weather allowed, because the grid operator "
            "curtailed its output. At other times it did well."
        )
    elif verdict.status == VerdictStatus.LOW:
        text = _("The roof made only %(index)s of what the weather allowed.")
    else:
        text = _("The roof made %(index)s of what the weather allowed.")
    return text % words


def facts(verdict: Verdict) -> list[tuple[str, str]]:
    rows = [(_("Actual"), filters.kwh(verdict.actual_kwh))]
    if verdict.expected_kwh is not None:
        rows.append((_("Expected"), filters.about_kwh(verdict.expected_kwh)))
    if verdict.curtailed_kwh >= 1:
        rows.append((_("Curtailed"), filters.about_kwh(verdict.curtailed_kwh)))
    if verdict.lost_kwh >= 1:
        rows.append((_("Lost"), filters.about_kwh(verdict.lost_kwh)))
    return rows


def is_partly_measured(verdict: Verdict) -> bool:
    return verdict.measured is not None and verdict.measured < _AS_GOOD_AS_WHOLE


def measurement(verdict: Verdict) -> str:
    """A sentence on how much of the period was measured. Empty for an entered reading."""
    if verdict.measured is None:
        return ""
    if not is_partly_measured(verdict):
        return _("This result is from measured data, which covers the whole period.")
    return _(
        "This result is from measured data, which covers %(share)s of the period. The rest is "
        "left out of both actual and expected."
    ) % {"share": filters.percent(verdict.measured)}


def light_origins(verdict: Verdict) -> str:
    if verdict.station and verdict.station.is_simulated:
        return _("simulated weather")
    names = {
        "measured": _("measured irradiance"),
        "sunshine": _("estimated from sunshine"),
        "satellite": _("satellite irradiance (Open-Meteo)"),
        "corrected": _("nearby irradiance corrected by sunshine"),
        "neighbour": _("filled in from neighbouring stations"),
        "interpolated": _("interpolated"),
        "daily_measured": _("daily irradiation"),
        "daily_sunshine": _("estimated from daily sunshine"),
    }
    shares = sorted(verdict.light_origins.items(), key=lambda item: -item[1])
    return ", ".join(
        names[origin] + ("" if share > 0.995 else f" {share:.0%}")
        for origin, share in shares
        if share >= 0.005 and origin in names
    )


def pattern(verdicts: Sequence[Verdict]) -> str:
    """A sentence on the long-term pattern of the verdicts (newest first), if there are enough."""
    judged = [verdict for verdict in verdicts if verdict.status != VerdictStatus.UNKNOWN]
    found = classify_pattern(judged)
    if found is None or len(judged) < _LEAST_READINGS_FOR_A_PATTERN:
        return ""
    if found == Pattern.NORMAL and any(verdict.status == VerdictStatus.WATCH for verdict in judged):
        return ""
    low_ends = [verdict.end for verdict in judged if verdict.status == VerdictStatus.LOW]
    is_first_winter = (
        judged[0].status == VerdictStatus.LOW and low_ends[0] - low_ends[-1] < _HALF_A_YEAR
    )
    if found == Pattern.WINTER_LOW and is_first_winter:
        return ""  # until spring, a fault that began in winter looks the same
    return {
        Pattern.NORMAL: _("So far no period's total has been low."),
        Pattern.WINTER_LOW: _(
            "So far it has been low only in winter, which suggests snow or shade."
        ),
        Pattern.SOMETIMES_LOW: _("So far it has been low at times."),
        Pattern.ALWAYS_LOW: _("So far it has been low nearly all the time."),
    }[found]
