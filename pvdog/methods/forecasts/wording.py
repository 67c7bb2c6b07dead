"""A forecast's caveats, the same on the page and in the mail."""

from django.utils.translation import gettext as _

from pvdog.base.pages import filters
from pvdog.methods.forecasts.models import Basis, Forecast
from pvdog.methods.forecasts.skies import RECENT_DAYS


def caveats(forecast: Forecast) -> list[str]:
    words = {"days": RECENT_DAYS, "share": filters.percent(forecast.coverage)}
    found = []
    if forecast.is_simulated:
        found.append(_("Its weather, and any weather forecast, are simulated."))
    if forecast.basis == Basis.RECENT:
        found.append(_("There was no weather forecast for this day."))
    if forecast.basis == Basis.PARTLY:
        found.append(_("Some stations had no weather forecast for this day."))
    if forecast.basis != Basis.FORECAST:
        found.append(
            _(
                "The mean of up to %(days)s recently observed days stands in, with a wider range. "
                "Snow that lies is counted, but new snow is not foreseen."
            )
            % words
        )
    if forecast.coverage < 1:
        found.append(_("Only %(share)s of the capacity has weather to go by.") % words)
    if forecast.is_late:
        found.append(_("It was issued late, after 18:00 on the day before."))
    return found
