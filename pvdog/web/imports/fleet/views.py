"""The pages of a fleet's uploaded lists."""

from uuid import UUID

from django.core.paginator import Paginator
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from pvdog.base.accounts.models import Member, Role
from pvdog.base.pages.forms import posted
from pvdog.base.pages.spreadsheet import csv_download
from pvdog.intake.imports import uploads
from pvdog.intake.imports.models import FileKind, Outcome
from pvdog.web.imports.fleet import steps, template
from pvdog.web.imports.forms import FleetFileForm
from pvdog.web.imports.pages import receive_from, render_upload, uploads_of
from pvdog.web.pages.access import member_view

_ROWS_PER_PAGE = 50


@member_view(Role.STAFF)
def fleet_imports(request: HttpRequest, member: Member) -> HttpResponse:
    form = FleetFileForm(posted(request), request.FILES or None)
    if form.is_valid():
        upload = receive_from(member, FileKind.FLEET, form.cleaned_data["file"])
        return redirect("fleet_import", member.operator_id, upload.pk)
    context = {"form": form, "uploads": uploads_of(member, FileKind.FLEET)}
    return render(request, "imports/fleet_list.html", context)


@member_view(Role.STAFF)
@require_safe
def fleet_template(request: HttpRequest, member: Member) -> StreamingHttpResponse:
    return template.download()


@member_view(Role.STAFF)
def fleet_import(request: HttpRequest, member: Member, upload_id: UUID) -> HttpResponse:
    upload = get_object_or_404(uploads_of(member, FileKind.FLEET), pk=upload_id)
    if request.method == "POST":
        action = request.POST.get("action")
        if action == "discard":
            uploads.discard(upload)
            return redirect("fleet_imports", member.operator_id)
        if action in ("north", "south"):
            steps.answer_about_north(upload, zero_is_north=action == "north")
        elif action == "save":
            steps.start(upload)
        return redirect(request.path)
    counts = upload.rows.aggregate(
        all=Count("pk"),
        done=Count("pk", filter=Q(is_pending=False)),
        with_problems=Count("pk", filter=Q(has_problems=True)),
        **{outcome: Count("pk", filter=Q(outcome=outcome)) for outcome in Outcome.values},
    )
    only_problems = bool(counts["with_problems"]) and "all" not in request.GET
    rows = upload.rows.filter(has_problems=True) if only_problems else upload.rows.all()
    context = {
        "counts": counts,
        "asks_about_north": steps.asks_about_north(upload),
        "only_problems": only_problems,
        "page": Paginator(rows, _ROWS_PER_PAGE).get_page(request.GET.get("page")),
    }
    return render_upload(request, "imports/fleet.html", upload, context)


@member_view(Role.STAFF)
@require_safe
def fleet_report(request: HttpRequest, member: Member, upload_id: UUID) -> StreamingHttpResponse:
    """The outcome as CSV: a line per problem, and one for each row without any."""
    upload = get_object_or_404(uploads_of(member, FileKind.FLEET), pk=upload_id)
    header = [_("Row"), _("Customer number"), _("System name"), _("Outcome"), _("Place found")]
    lines = (
        [
            row.number,
            row.cells.get("reference", ""),
            str(row),
            row.get_outcome_display(),
            row.place_title,
            *problem,
        ]
        for row in upload.rows.iterator()
        for problem in row.problems or [("", "")]
    )
    return csv_download("import-report.csv", [*header, _("Column"), _("Problem")], lines)
