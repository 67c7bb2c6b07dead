from functools import partial
from uuid import UUID

from django.db.models import Prefetch
from django.http import Http404, HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from pvdog.base.accounts.models import Member, Role
from pvdog.base.pages.forms import posted
from pvdog.base.pages.spreadsheet import csv_download
from pvdog.charts.forecast import ForecastWords, forecast_chart
from pvdog.intake.imports.models import FileKind
from pvdog.methods.forecasts import actuals
from pvdog.methods.forecasts.models import POWERS, Forecast, Region, Scope
from pvdog.web.forecasts.forms import ActualsForm, RegionForm
from pvdog.web.forecasts.panel import Panel, asked_day
from pvdog.web.imports import pages
from pvdog.web.imports.choices import ChoicesForm
from pvdog.web.imports.plants import REGION_FIELDS
from pvdog.web.pages.access import member_view
from pvdog.web.pages.confirm import confirm

_CSV_COLUMNS = [*POWERS, "actual_kw"]


@member_view(Role.VIEWER)
@require_safe
def regions(request: HttpRequest, member: Member) -> HttpResponse:
    latest = Forecast.objects.of(member.operator).order_by("-day")[:1]
    rows = Region.objects.of(member.operator).prefetch_related(
        Prefetch("forecasts", latest, to_attr="latest")
    )
    unsaved = pages.uploads_of(member, FileKind.PLANTS).filter(saved_at=None)
    context = {"regions": rows.order_by("name"), "uploads": unsaved}
    return render(request, "forecasts/regions.html", context)


@member_view(Role.STAFF)
def edit_region(
    request: HttpRequest, member: Member, region_id: UUID | None = None
) -> HttpResponse:
    region = _region(member, region_id) if region_id else Region(operator=member.operator)
    form = RegionForm(posted(request), request.FILES or None, instance=region)
    if not form.is_valid():
        return render(request, "forecasts/region_form.html", {"form": form, "region_id": region_id})
    data = form.cleaned_data
    if data["scope"] != Scope.LIST or not data["file"]:
        return redirect(_url(form.save()))
    choices = {name: data[name] for name in (*REGION_FIELDS, "zero_is_north")}
    upload = pages.receive_from(
        member, FileKind.PLANTS, data["file"], region_id=region_id, choices=choices
    )
    return redirect("plants_upload", member.operator_id, upload.pk)


@member_view(Role.STAFF)
def plants_upload(request: HttpRequest, member: Member, upload_id: UUID) -> HttpResponse:
    """Wait for a plant list. If it is refused, show the region's form as it was filled in."""
    upload = get_object_or_404(pages.uploads_of(member, FileKind.PLANTS), pk=upload_id)
    region = Region.objects.of(member.operator).filter(pk__in=[upload.region_id]).first()
    instance, region_id = region or Region(operator=member.operator), region and region.pk
    form = RegionForm(None, None, instance=instance, initial=upload.choices)
    back_url = _url(region) if region else reverse("regions", args=[member.operator_id])
    return pages.wait_until_saved(
        request, "forecasts/plants_upload.html", upload, back_url, form=form, region_id=region_id
    )


@member_view(Role.VIEWER)
@require_safe
def region_page(request: HttpRequest, member: Member, region_id: UUID) -> HttpResponse:
    panel = Panel(_region(member, region_id), asked_day(request))
    return render(request, "forecasts/region.html", {"panel": panel})


@member_view(Role.VIEWER)
@require_safe
def chart(request: HttpRequest, member: Member, region_id: UUID) -> HttpResponse:
    forecast = Panel(_region(member, region_id), asked_day(request)).shown
    if forecast is None:
        raise Http404
    words = ForecastWords(
        forecast=_("Forecast"),
        band=_("Likely range"),
        snow_free=_("Without snow"),
        actual=_("Actual"),
        no_data=_("No forecast yet"),
    )
    image = forecast_chart(
        forecast.ends,
        forecast.power_kw,
        forecast.p10_kw,
        forecast.p90_kw,
        forecast.snow_free_kw,
        forecast.actual_kw,
        words,
        narrow="narrow" in request.GET,
        image_format="svg",
    )
    return HttpResponse(image, content_type="image/svg+xml")


@member_view(Role.VIEWER)
@require_safe
def export(request: HttpRequest, member: Member, region_id: UUID) -> StreamingHttpResponse:
    """The forecasts as CSV, of one day or of all. The first columns are `pvdog forecast`'s."""
    forecasts = _region(member, region_id).forecasts.order_by("day")
    day = asked_day(request)
    rows = (
        [
            row["time_end"].isoformat(timespec="minutes"),
            *(row[name] for name in _CSV_COLUMNS),
            timezone.localtime(forecast.issued_at).isoformat(timespec="seconds"),
            forecast.basis,
        ]
        for forecast in (forecasts.filter(day=day) if day else forecasts).iterator()
        for row in forecast.half_hours
    )
    header = ["time_end", *_CSV_COLUMNS, "issued_at", "basis"]
    return csv_download(f"forecast-{day or 'all'}.csv", header, rows)


@member_view(Role.STAFF)
def upload_actuals(request: HttpRequest, member: Member, region_id: UUID) -> HttpResponse:
    region = _region(member, region_id)
    form = ActualsForm(posted(request), request.FILES or None)
    if form.is_valid():
        file = form.cleaned_data["file"]
        upload = pages.receive_from(
            member, FileKind.ACTUALS, file, region_id=region_id, choices=form.answers()
        )
        return redirect("actuals_upload", member.operator_id, upload.pk)
    context = {
        "form": form,
        "region": region,
        "uploaded": actuals.span(region, is_uploaded=True),
        "uploads": pages.uploads_of(member, FileKind.ACTUALS).filter(
            region_id=region_id, saved_at=None
        ),
    }
    return render(request, "forecasts/actuals.html", context)


@member_view(Role.STAFF)
def actuals_upload(request: HttpRequest, member: Member, upload_id: UUID) -> HttpResponse:
    """Wait for a file of actuals, and ask how to read it if that is not clear."""
    upload = get_object_or_404(pages.uploads_of(member, FileKind.ACTUALS), pk=upload_id)
    form = ChoicesForm(posted(request), upload=upload)
    if request.POST.get("action") == "read" and form.is_valid():
        pages.read_again(upload, form.choices())
        return redirect(request.path)
    back_url = reverse("region", args=[member.operator_id, upload.region_id])
    return pages.wait_until_saved(
        request, "forecasts/actuals_upload.html", upload, back_url, form=form
    )


@member_view(Role.STAFF)
def delete_actuals(request: HttpRequest, member: Member, region_id: UUID) -> HttpResponse:
    region = _region(member, region_id)
    question = _("Delete all the output uploaded for %(region)s?") % {"region": region}
    delete = partial(actuals.delete_uploads, region)
    return confirm(request, question, _("Delete"), delete, _url(region))


@member_view(Role.ADMIN)
def delete_region(request: HttpRequest, member: Member, region_id: UUID) -> HttpResponse:
    region = _region(member, region_id)

    def delete() -> None:
        region.delete()

    question = _("Delete %(region)s with its forecasts? Its systems stay.") % {"region": region}
    done_url = reverse("regions", args=[member.operator_id])
    return confirm(request, question, _("Delete"), delete, _url(region), done_url)


def _region(member: Member, region_id: UUID) -> Region:
    return get_object_or_404(Region.objects.of(member.operator), pk=region_id)


def _url(region: Region) -> str:
    return reverse("region", args=[region.operator_id, region.pk])
