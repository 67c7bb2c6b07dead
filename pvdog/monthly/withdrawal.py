from functools import partial
from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from pvdog.fleet.models import System
from pvdog.monthly import readings, totals
from pvdog.pages import filters
from pvdog.pages.confirm import confirm


def confirm_withdrawal(
    request: HttpRequest, system: System, reading_id: UUID, author: readings.Author, back_url: str
) -> HttpResponse:
    """The page that asks before a reading or a total is withdrawn, for owner and operator."""
    if total := totals.live_totals(system).filter(pk=reading_id).first():
        period, kwh = filters.day(total.day), total.total_kwh
        withdraw = partial(totals.withdraw_total, total, author)
    else:
        reading = get_object_or_404(readings.live_readings(system), pk=reading_id)
        period, kwh = filters.period(*reading.period), reading.kwh
        withdraw = partial(readings.withdraw_reading, reading, author)
    question = _("Withdraw the reading for %(period)s (%(kwh)s)? It stays in the history.")
    return confirm(
        request,
        question % {"period": period, "kwh": filters.kwh(kwh)},
        _("Withdraw"),
        withdraw,
        back_url,
    )
