from functools import partial
from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from pvdog import actions
from pvdog.base.pages import filters
from pvdog.charts.monthly import monthly_chart
from pvdog.methods.monthly import readings, totals
from pvdog.methods.monthly.legend import chart_words
from pvdog.web.monthly.panel import Panel
from pvdog.web.pages.confirm import confirm
from pvdog.web.pages.visits import Visit, system_view

_PERIODS_SHOWN = {"narrow": 12, "wide": 36}


@system_view
def system_page(request: HttpRequest, visit: Visit) -> HttpResponse:
    panel = Panel(request, visit.system)
    template = "portal/system.html" if visit.owner else "dashboard/system.html"
    return panel.save(visit.author, visit.url()) or render(request, template, {"panel": panel})


@system_view
@require_safe
def chart(request: HttpRequest, visit: Visit) -> HttpResponse:
    size = "narrow" if "narrow" in request.GET else "wide"
    image = monthly_chart(
        visit.system.verdicts.order_by("-end")[: _PERIODS_SHOWN[size]],
        chart_words(),
        alarm_below=visit.system.operator.alarm_below,
        narrow=size == "narrow",
        image_format="svg",
    )
    return HttpResponse(image, content_type="image/svg+xml")


@system_view
def withdraw(request: HttpRequest, visit: Visit, reading_id: UUID) -> HttpResponse:
    """Withdraw a reading or a meter total, after confirmation."""
    if total := totals.live_totals(visit.system).filter(pk=reading_id).first():
        period, kwh = filters.day(total.day), total.total_kwh
        act = partial(actions.withdraw_total, total, visit.author)
    else:
        reading = get_object_or_404(
            readings.live_readings(visit.system), pk=reading_id, is_measured=False
        )
        period, kwh = filters.period(*reading.period), reading.kwh
        act = partial(actions.withdraw_reading, reading, visit.author)
    question = _("Withdraw the reading for %(period)s (%(kwh)s)? It stays in the history.")
    return confirm(
        request,
        question % {"period": period, "kwh": filters.kwh(kwh)},
        _("Withdraw"),
        act,
        visit.url(),
    )
