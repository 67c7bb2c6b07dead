from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from pvdog.fleet.visits import Visit, system_view


@system_view
def page(request: HttpRequest, visit: Visit) -> HttpResponse:
    return render(request, "reports/page.html", {"system": visit.system})
