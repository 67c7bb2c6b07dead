"""The pages of a system's measured output and its uploaded exports."""

from datetime import timedelta
from uuid import UUID

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from diagnostics.output import Output
from pvdog.base.calendar import moment_of
from pvdog.base.fleet.models import System
from pvdog.base.pages.forms import posted
from pvdog.intake.imports import uploads
from pvdog.intake.imports.models import FileKind
from pvdog.intake.output import store
from pvdog.web.imports import pages
from pvdog.web.imports.choices import ChoicesForm
from pvdog.web.imports.forms import ExportFileForm
from pvdog.web.imports.monitor import chart
from pvdog.web.imports.monitor.preview import by_day
from pvdog.web.imports.monitor.wording import Preview
from pvdog.web.pages.visits import Visit, system_view

KIND = FileKind.MONITOR
_RECENT_DAYS = 31


@system_view
def output(request: HttpRequest, visit: Visit) -> HttpResponse:
    system = visit.system
    form = ExportFileForm(posted(request), request.FILES or None)
    if form.is_valid():
        file = form.cleaned_data["file"]
        upload = uploads.receive(KIND, system.operator, file, visit.author, system=system)
        return redirect(visit.url("upload", upload.pk))
    recent, measured_until = _recent(system), None
    if recent is not None and len(recent.end_s):
        measured_until = moment_of(recent.end_s[-1])
    context = {
        "form": form,
        "measured_until": measured_until,
        "uploads": system.uploads.filter(kind=KIND).defer("found", "written", "replaced"),
    }
    return render(request, "imports/output.html", context)


@system_view
@require_safe
def output_chart(request: HttpRequest, visit: Visit) -> HttpResponse:
    recent = _recent(visit.system)
    days_kwh = {} if recent is None else by_day(recent.daily_kwh())
    return chart.bars(request, [(day, day, kwh) for day, kwh in days_kwh.items()][-_RECENT_DAYS:])


@system_view
def upload(request: HttpRequest, visit: Visit, upload_id: UUID) -> HttpResponse:
    upload = pages.find(visit, KIND, upload_id)
    action = request.POST.get("action")
    if action == "discard":
        uploads.discard(upload)
        return redirect(visit.url("output"))
    if action == "reset":
        pages.read_again(upload, {})
        return redirect(request.path)
    form = ChoicesForm(posted(request), upload=upload)
    preview = Preview.of(upload)
    is_unconfirmed = False
    if form.is_valid():
        # Nothing is saved in a way that the person has not seen.
        if action != "save" or form.choices() != upload.choices:
            pages.read_again(upload, form.choices())
        elif preview and preview.questions and "confirmed" not in request.POST:
            is_unconfirmed = True
        else:
            pages.save_previewed(upload)
        if not is_unconfirmed:
            return redirect(request.path)
    context = {
        "form": form,
        "preview": preview,
        "is_unconfirmed": is_unconfirmed,
    }
    return pages.render_upload(request, "imports/upload.html", upload, context)


@system_view
@require_safe
def upload_chart(request: HttpRequest, visit: Visit, upload_id: UUID) -> HttpResponse:
    preview = Preview.of(pages.find(visit, KIND, upload_id))
    if preview and preview.hours:
        return chart.hours(request, preview.hours)
    return chart.bars(request, preview.bars if preview else [])


def _recent(system: System) -> Output | None:
    days = store.stored_days(system)
    return days and store.load_output(system, days[1] - timedelta(_RECENT_DAYS - 1), days[1])
