"""The weather page, and uploading and deleting an operator's own weather."""

from functools import partial
from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from pvdog import actions
from pvdog.base.accounts.models import Member, Role
from pvdog.base.pages.forms import posted
from pvdog.base.stations.models import Station
from pvdog.intake.imports import uploads
from pvdog.intake.imports.models import FileKind, Stage
from pvdog.web.fetching.overview import Overview
from pvdog.web.imports import pages
from pvdog.web.pages.access import member_view
from pvdog.web.pages.confirm import confirm
from pvdog.web.weather.forms import UploadForm, WhichStationForm


@member_view(Role.VIEWER)
@require_safe
def weather(request: HttpRequest, member: Member) -> HttpResponse:
    return _weather_page(request, member, UploadForm())


@member_view(Role.STAFF)
@require_POST
def upload(request: HttpRequest, member: Member) -> HttpResponse:
    form = UploadForm(request.POST, request.FILES)
    if not form.is_valid():
        return _weather_page(request, member, form)
    upload = pages.receive_from(member, FileKind.WEATHER, form.cleaned_data["file"])
    return redirect("which_station", member.operator_id, upload.pk)


@member_view(Role.STAFF)
def which_station(request: HttpRequest, member: Member, upload_id: UUID) -> HttpResponse:
    """Wait for a weather file, and ask for its stations if they are not clear."""
    upload = get_object_or_404(pages.uploads_of(member, FileKind.WEATHER), pk=upload_id)
    forms = [
        WhichStationForm(posted(request), member.operator, *heading, prefix=f"part{number}")
        for number, heading in enumerate(upload.found.get("headings", []))
    ]
    is_asking = upload.stage == Stage.READY and request.POST.get("action") != "discard"
    if is_asking and all(form.is_valid() for form in forms):
        uploads.begin(upload, Stage.SAVING, choices={"stations": [f.answer() for f in forms]})
        return redirect(request.path)
    back_url = reverse("weather", args=[member.operator_id])
    return pages.wait_until_saved(request, "weather/upload.html", upload, back_url, forms=forms)


@member_view(Role.STAFF)
def delete_uploads(request: HttpRequest, member: Member, station_id: UUID) -> HttpResponse:
    station = get_object_or_404(Station.objects.visible_to(member.operator_id), pk=station_id)
    question = _(
        "Delete all the weather that you uploaded for %(station)s? Readings stay, and are judged "
        "again without it."
    )
    delete = partial(actions.delete_uploaded_weather, station, member.operator)
    back_url = reverse("weather", args=[member.operator_id])
    return confirm(request, question % {"station": station}, _("Delete"), delete, back_url)


def _weather_page(request: HttpRequest, member: Member, form: UploadForm) -> HttpResponse:
    unsaved = pages.uploads_of(member, FileKind.WEATHER).filter(saved_at=None)
    context = {"form": form, "overview": Overview(member.operator), "uploads": unsaved}
    return render(request, "weather/weather.html", context)
