"""Mails about expected snow, a region's low output, and its recovery."""

from datetime import date

from django.utils import timezone
from django.utils.translation import gettext as _

from pvdog.base.alerts.letters import Button, Composer, Letter
from pvdog.base.alerts.models import Message
from pvdog.base.pages import filters
from pvdog.base.pages.addresses import absolute_url
from pvdog.methods.forecasts import wording
from pvdog.methods.forecasts.models import WARN_BELOW, Forecast, Region


def _snow(message: Message) -> Letter | None:
    details = message.details
    forecast = Forecast.unscoped.filter(region=details["region"], day=details["day"]).first()
    if forecast is None or forecast.day < timezone.localdate():
        return None
    words = {
        "region": forecast.region.name,
        "day": filters.day(forecast.day),
        "share": filters.percent(1 - forecast.snow_loss),
    }
    return Letter(
        subject=_("%(region)s: snow is expected to lower output on %(day)s") % words,
        paragraphs=[
            _("On %(day)s snow is expected to hold output to %(share)s of its snow-free value.")
            % words,
            _("This is no fault. Leave the snow to melt, and never climb on a roof."),
            *wording.caveats(forecast),
        ],
        facts=[
            (_("Forecast"), filters.about_kwh(forecast.energy_kwh)),
            (_("Without snow"), filters.about_kwh(forecast.snow_free_kwh)),
        ],
        button=_button(forecast.region, forecast.day),
        notes=[_("This is the only mail for this spell of snow.")],
    )


def _output(message: Message) -> Letter | None:
    details = message.details
    region = Region.unscoped.filter(pk=details["region"]).first()
    if region is None:
        return None
    first, last = (date.fromisoformat(details[name]) for name in ("first_day", "day"))
    words = {
        "region": region.name,
        "period": filters.period(first, last),
        "index": filters.percent(details["index"]),
        "threshold": filters.percent(WARN_BELOW),
    }
    paragraphs = [
        _("In %(period)s the region made %(index)s of what the observed weather allowed.") % words
    ]
    if details["is_alarm"]:
        subject = _("%(region)s: output is low")
        paragraphs.append(
            _(
                "We raise an alarm below %(threshold)s. Hours under snow or marked as curtailed "
                "are left out. Check for outages, and whether the data is complete."
            )
            % words
        )
    else:
        subject = _("%(region)s: output has recovered")
    return Letter(
        subject=subject % words,
        paragraphs=paragraphs,
        button=_button(region, last),
        tone="alarm" if details["is_alarm"] else "good",
    )


def _button(region: Region, day: date) -> Button:
    url = absolute_url("region", region.operator_id, region.pk)
    return Button(_("See the forecast"), f"{url}?day={day}")


COMPOSERS = {
    "forecasts.snow": Composer(_snow),
    "forecasts.low": Composer(_output),
    "forecasts.recovered": Composer(_output),
}
