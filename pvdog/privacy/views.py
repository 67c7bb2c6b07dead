from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from pvdog.fleet.visits import Visit, system_view


@system_view
def privacy(request: HttpRequest, visit: Visit) -> HttpResponse:
    return render(request, "privacy/page.html", {"system": visit.system})
