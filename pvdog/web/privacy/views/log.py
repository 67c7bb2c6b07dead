from uuid import UUID

from django.core.paginator import Paginator
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from pvdog.base.accounts.models import Member, Role
from pvdog.care.privacy.models import AuditEntry
from pvdog.web.fleet.views import get_system
from pvdog.web.pages.access import member_view
from pvdog.web.privacy.log import describe

_PAGE_SIZE = 50


@member_view(Role.ADMIN)
@require_safe
def audit_log(request: HttpRequest, member: Member) -> HttpResponse:
    entries = AuditEntry.objects.of(member.operator)
    return render(request, "privacy/audit_log.html", _page(request, entries))


@member_view(Role.STAFF)
@require_safe
def system_log(request: HttpRequest, member: Member, system_id: UUID) -> HttpResponse:
    system = get_system(member, system_id)
    entries = AuditEntry.objects.of(member.operator).filter(
        Q(system=system) | Q(owner=system.owner)
    )
    return render(request, "privacy/system_log.html", _page(request, entries) | {"system": system})


def _page(request: HttpRequest, entries: QuerySet[AuditEntry]) -> dict[str, object]:
    page = Paginator(entries.select_related("system"), _PAGE_SIZE).get_page(request.GET.get("page"))
    return {"page": page, "lines": [describe(entry) for entry in page]}
