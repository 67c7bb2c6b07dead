from functools import partial
from uuid import UUID

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from pvdog import actions
from pvdog.base.accounts.models import Member, Operator, Role
from pvdog.base.pages.filters import period
from pvdog.base.pages.forms import posted
from pvdog.base.stations import uploads
from pvdog.base.stations.models import PendingUpload, Station
from pvdog.web.fetching.overview import Overview
from pvdog.web.pages.access import member_view
from pvdog.web.pages.confirm import confirm
from pvdog.web.stations.forms import UploadForm, WhichStationForm


@member_view(Role.VIEWER)
@require_safe
def weather(request: HttpRequest, member: Member) -> HttpResponse:
    return _weather_page(request, member.operator, UploadForm())


@member_view(Role.STAFF)
@require_POST
def upload(request: HttpRequest, member: Member) -> HttpResponse:
    operator = member.operator
    form = UploadForm(request.POST, request.FILES)
    if not form.is_valid():
        return _weather_page(request, operator, form)
    candidates = [uploads.namesakes(operator, part) for part in form.parts]
    if any(len(stations) != 1 for stations in candidates):
        pending = uploads.keep_for_later(operator, form.content, form.cleaned_data["file"].name)
        return redirect("which_station", operator.pk, pending.pk)
    parts = [(stations[0], part) for stations, part in zip(candidates, form.parts, strict=True)]
    return _report(request, operator, actions.save_weather_upload(operator, parts))


@member_view(Role.STAFF)
def which_station(request: HttpRequest, member: Member, upload_id: UUID) -> HttpResponse:
    operator = member.operator
    pending = get_object_or_404(PendingUpload.objects.of(operator), pk=upload_id)
    forms = [
        WhichStationForm(posted(request), operator=operator, part=part, prefix=f"part{number}")
        for number, part in enumerate(uploads.read_upload(bytes(pending.content), pending.filename))
    ]
    if all(form.is_valid() for form in forms):
        imported = actions.save_weather_upload(
            operator, [(form.cleaned_data["station"], form.part) for form in forms]
        )
        pending.delete()
        return _report(request, operator, imported)
    return render(request, "stations/which_station.html", {"forms": forms, "pending": pending})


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


def _report(
    request: HttpRequest, operator: Operator, imported: list[uploads.Imported]
) -> HttpResponse:
    for part in imported:
        words = {"station": part.station, "period": period(part.first_day, part.last_day)}
        messages.success(request, _("Saved the weather at %(station)s for %(period)s.") % words)
        if not part.has_light:
            messages.warning(
                request,
                _(
                    "This file has neither sunshine nor irradiance for %(station)s. One of them "
                    "is needed to judge."
                )
                % words,
            )
    return redirect("weather", operator.pk)


def _weather_page(request: HttpRequest, operator: Operator, form: UploadForm) -> HttpResponse:
    return render(request, "stations/weather.html", {"form": form, "overview": Overview(operator)})
