from functools import partial
from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.utils.translation import gettext as _

from pvdog.fleet.models import System
from pvdog.monthly import readings
from pvdog.pages import filters
from pvdog.pages.confirm import confirm


def confirm_withdrawal(
    request: HttpRequest, system: System, reading_id: UUID, author: readings.Author, back_url: str
) -> HttpResponse:
    """The page that asks before a reading is withdrawn, for the owner and the operator."""
    reading = get_object_or_404(readings.live_readings(system), pk=reading_id)
    words = {"period": filters.period(*reading.period), "kwh": filters.kwh(reading.kwh)}
    question = _("Withdraw the reading for %(period)s (%(kwh)s)? It stays in the history.") % words
    withdraw = partial(readings.withdraw_reading, reading, author)
    return confirm(request, question, _("Withdraw"), withdraw, back_url)
