"""Each cause of a verdict with its evidence, in one plain sentence."""

from datetime import date

from django.utils import dateformat
from django.utils.translation import gettext as _

from diagnostics.history import Cause, Slip
from pvdog.base.pages import filters
from pvdog.methods.monthly.models import Verdict, VerdictStatus


def findings(verdict: Verdict) -> list[str]:
    """A sentence for each cause, likeliest first. A low or watched period has at least one.

    A loss is given no size here: the period's share of what the weather allowed is its one figure.
    """
    sentences = [_sentence(Cause(cause), verdict) % _figures(verdict) for cause in verdict.causes]
    if verdict.is_weather_suspect:
        sentences.append(
            _(
                "The weather data is suspect: nearly all systems at this weather station fell "
                "together, and this one no further than the rest."
            )
        )
    if not sentences and verdict.status in (VerdictStatus.LOW, VerdictStatus.WATCH):
        return [_("The data cannot tell why.")]
    return sentences


def _figures(verdict: Verdict) -> dict[str, str]:
    found = verdict.evidence
    onset = date.fromisoformat(found["onset"]) if "onset" in found else verdict.start
    return {
        "month": dateformat.format(onset, _("F Y")),
        "rate": f"{found.get('yearly_rate', 0):.1%}",
        "depth": f"{found.get('shade_depth', 0):.0%}",
        "level": filters.percent(found.get("level")),
        "likely": filters.about_kwh(found.get("likely_kwh")),
        "snow": filters.percent(verdict.snow_share),
        "held": filters.about_kwh(verdict.curtailed_kwh),
    }


def _sentence(cause: Cause, verdict: Verdict) -> str:
    if cause == Cause.ENTRY_ERROR:
        return _slip(Slip(verdict.evidence.get("slip", Slip.OTHER)))
    if cause == Cause.CURTAILMENT and not verdict.curtailed_kwh:
        return _("Curtailment: the grid operator held the output back for most of the period.")
    return {
        Cause.SNOW: _("Snow: it likely took about %(snow)s of the generation."),
        Cause.CURTAILMENT: _("Curtailment: the grid operator held back about %(held)s."),
        Cause.SEASONAL_SHADE: _(
            "Seasonal shade: at this time of year the roof does about %(depth)s worse than in "
            "its best season, for the same light."
        ),
        Cause.STOPPED: _("A stop: it seems to have stopped in %(month)s."),
        Cause.SUDDEN_LOSS: _("A sudden loss: generation fell in %(month)s."),
        Cause.GRADUAL_LOSS: _("A gradual loss: generation is falling by about %(rate)s a year."),
        Cause.WRONG_SETUP: _(
            "The registration may be wrong: the roof has made about %(level)s of what the weather "
            "allowed from the start, so check the registered capacity first."
        ),
    }[cause]


def _slip(slip: Slip) -> str:
    return {
        Slip.LOST_DIGIT: _("A typing slip: a digit seems lost, since about %(likely)s is usual."),
        Slip.EXTRA_DIGIT: _(
            "A typing slip: it seems a digit too long, since about %(likely)s is usual."
        ),
        Slip.SOLD: _(
            "A typing slip: this may be the energy sold, since about %(likely)s is usually "
            "generated."
        ),
        Slip.LIFETIME_TOTAL: _(
            "A typing slip: this looks like the lifetime total, since about %(likely)s is usual."
        ),
        Slip.OTHER: _("A typing slip: the number does not fit, since about %(likely)s is usual."),
    }[slip]
