from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import translation
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from pvdog.base.accounts.models import Logo, Member, Role
from pvdog.base.pages.forms import posted
from pvdog.care.reports.owner_report import owner_report
from pvdog.web.pages.access import member_view
from pvdog.web.pages.visits import Visit, system_view
from pvdog.web.reports.forms import LogoForm, ReportForm


@system_view
@require_safe
def page(request: HttpRequest, visit: Visit) -> HttpResponse:
    form = ReportForm(system=visit.system)
    return render(request, "reports/page.html", {"system": visit.system, "form": form})


@system_view
@require_safe
def download(request: HttpRequest, visit: Visit) -> HttpResponse:
    system, form = visit.system, ReportForm(request.GET, system=visit.system)
    if not form.is_valid():
        return render(request, "reports/page.html", {"system": system, "form": form}, status=400)
    year = form.cleaned_data["year"]
    with translation.override(form.cleaned_data["language"] or system.owner.language):
        response = HttpResponse(owner_report(system, year), content_type="application/pdf")
    filename = f"pv-dog-report-{year or 'all'}.pdf"
    response["Content-Disposition"] = content_disposition_header(True, filename) or ""
    return response


@member_view(Role.ADMIN)
def logo(request: HttpRequest, member: Member) -> HttpResponse:
    stored = Logo.objects.of(member.operator)
    if "delete" in request.POST:
        stored.delete()
        messages.success(request, _("Done."))
        return redirect(request.path)
    form = LogoForm(posted(request), request.FILES or None)
    if form.is_valid():
        stored.update_or_create(
            operator=member.operator, defaults={"jpeg": form.cleaned_data["logo"]}
        )
        messages.success(request, _("Saved."))
        return redirect(request.path)
    return render(request, "reports/logo.html", {"form": form, "has_logo": stored.exists()})


@member_view(Role.ADMIN)
def logo_image(request: HttpRequest, member: Member) -> HttpResponse:
    stored = get_object_or_404(Logo.objects.of(member.operator))
    return HttpResponse(bytes(stored.jpeg), content_type="image/jpeg")
