from datetime import date
from uuid import UUID

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_safe

from pvdog.base.pages import filters
from pvdog.base.pages.forms import posted
from pvdog.intake.imports import uploads
from pvdog.intake.imports.models import FileKind
from pvdog.methods.strings.layouts import wired_layout
from pvdog.methods.strings.panel import Panel
from pvdog.web.imports import pages
from pvdog.web.pages.visits import Visit, system_view
from pvdog.web.strings.file_forms import MappingForm, StringFileForm

KIND = FileKind.STRINGS


@system_view
def page(request: HttpRequest, visit: Visit) -> HttpResponse:
    system, panel = visit.system, Panel(visit.system)
    form = StringFileForm(posted(request), request.FILES or None)
    if form.is_valid():
        file = form.cleaned_data["file"]
        upload = uploads.receive(KIND, system.operator, file, visit.author, system=system)
        return redirect(visit.url("string_upload", upload.pk))
    files = system.uploads.filter(kind=KIND).defer("found")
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
    upload, layout = pages.find(visit, KIND, upload_id), wired_layout(visit.system)
    action = request.POST.get("action")
    if action == "discard":
        uploads.discard(upload)
        return redirect(visit.url("strings"))
    form = MappingForm(posted(request), upload=upload, strings=layout.wired if layout else [])
    if form.is_valid():
        # Nothing is saved in a way that the person has not seen.
        if action == "save" and form.choices() == upload.found.get("used"):
            pages.save_previewed(upload)
        else:
            pages.read_again(upload, form.choices())
        return redirect(request.path)
    preview = upload.found.get("preview")
    context = {
        "form": form,
        "preview": preview,
        "period": preview and filters.period(*map(date.fromisoformat, preview["days"])),
    }
    return pages.render_upload(request, "strings/upload.html", upload, context)
