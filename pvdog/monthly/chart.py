from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from pvdog.charts.monthly import ChartWords, monthly_chart
from pvdog.fleet.models import System

_PERIODS_SHOWN = {"narrow": 12, "wide": 36}


def chart_response(request: HttpRequest, system: System) -> HttpResponse:
    size = "narrow" if "narrow" in request.GET else "wide"
    image = monthly_chart(
        system.verdicts.order_by("-end")[: _PERIODS_SHOWN[size]],
        ChartWords(_("Actual"), _("Expected"), _("Low"), _("Cannot judge"), _("Alarm level")),
        alarm_below=system.operator.alarm_below,
        narrow=size == "narrow",
        image_format="svg",
    )
    return HttpResponse(image, content_type="image/svg+xml")
