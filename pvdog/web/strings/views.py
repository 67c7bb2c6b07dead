from datetime import date
from functools import partial
from uuid import UUID

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from pvdog.base.pages import filters
from pvdog.base.pages.forms import posted
from pvdog.intake.imports import uploads
from pvdog.intake.imports.models import Upload
from pvdog.methods.strings.layouts import wired_layout
from pvdog.methods.strings.panel import Panel
from pvdog.web.imports.monitor import steps
from pvdog.web.imports.pages import render_upload
from pvdog.web.pages.confirm import confirm
from pvdog.web.pages.visits import Visit, system_view
from pvdog.web.strings.file_forms import MappingForm, StringFileForm


@system_view
def page(request: HttpRequest, visit: Visit) -> HttpResponse:
    system, panel = visit.system, Panel(visit.system)
    form = StringFileForm(posted(request), request.FILES or None)
    if form.is_valid():
        file = form.cleaned_data["file"]
        upload = uploads.receive(system.operator, system, file, visit.author, is_strings=True)
        return redirect(visit.url("string_upload", upload.pk))
    files = system.uploads.filter(is_strings=True).defer("found")
    return render(request, "strings/page.html", {"panel": panel, "form": form, "uploads": files})


@system_view
@require_safe
def chart(request: HttpRequest, visit: Visit) -> HttpResponse:
    panel = Panel(visit.system)
    if not panel.verdicts:
        raise Http404
    image = panel.chart("svg", narrow="narrow" in request.GET)
    return HttpResponse(image, content_type="image/svg+xml")


@system_view
def upload(request: HttpRequest, visit: Visit, upload_id: UUID) -> HttpResponse:
    upload, layout = _upload(visit, upload_id), wired_layout(visit.system)
    action = request.POST.get("action")
    if action == "discard":
        uploads.discard(upload)
        return redirect(visit.url("strings"))
    form = MappingForm(posted(request), upload=upload, strings=layout.wired if layout else [])
    if form.is_valid():
        # Nothing is saved in a way that the person has not seen.
        if action == "save" and form.choices() == upload.found.get("used"):
            steps.start_saving(upload)
        else:
            steps.start_reading(upload, form.choices())
        return redirect(request.path)
    preview = upload.found.get("preview")
    context = {
        "form": form,
        "preview": preview,
        "period": preview and filters.period(*map(date.fromisoformat, preview["days"])),
        "can_choose": visit.can_edit and steps.can_choose(upload),
    }
    return render_upload(request, "strings/upload.html", upload, context)


@system_view
def undo_upload(request: HttpRequest, visit: Visit, upload_id: UUID) -> HttpResponse:
    upload = _upload(visit, upload_id)
    question = _("Undo the import of %(file)s? Its data goes, and what it replaced comes back.")
    undo, url = partial(steps.start_undoing, upload), visit.url("string_upload", upload.pk)
    return confirm(request, question % {"file": upload}, _("Undo the import"), undo, url)


def _upload(visit: Visit, upload_id: UUID) -> Upload:
    return get_object_or_404(visit.system.uploads, pk=upload_id, is_strings=True)
