from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.db.models import Q
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.http import require_safe

from pvdog.accounts.access import member_view
from pvdog.accounts.models import Member, Role
from pvdog.alerts.models import MessageState
from pvdog.dashboard import exports
from pvdog.dashboard.listing import Listing
from pvdog.fleet.views import get_system, system_url
from pvdog.monthly.chart import chart_response
from pvdog.monthly.models import Source, Verdict
from pvdog.monthly.panel import Panel
from pvdog.monthly.readings import Author
from pvdog.monthly.withdrawal import confirm_withdrawal

_PAGE_SIZE = 50
_MAILS_SHOWN = 10


@member_view(Role.VIEWER)
@require_safe
def dashboard(request: HttpRequest, member: Member) -> HttpResponse:
    listing = Listing.from_query(member.operator, request.GET)
    standings = listing.standings().prefetch_related("system__owner", "verdict")
    counts = listing.counts()
    context = {
        "listing": listing,
        "counts": counts,
        "total": sum(count for _state, count in counts),
        "page": Paginator(standings, _PAGE_SIZE).get_page(request.GET.get("page")),
    }
    return render(request, "dashboard/fleet.html", context)


@member_view(Role.VIEWER)
@require_safe
def export_fleet(request: HttpRequest, member: Member) -> StreamingHttpResponse:
    return exports.fleet_csv(Listing.from_query(member.operator, request.GET).standings())


@member_view(Role.VIEWER)
@require_safe
def export_verdicts(
    request: HttpRequest, member: Member, system_id: UUID | None = None
) -> StreamingHttpResponse:
    if system_id:
        return exports.verdicts_csv(get_system(member, system_id).verdicts.all())
    listed = Listing.from_query(member.operator, request.GET).standings().values("system")
    return exports.verdicts_csv(Verdict.objects.filter(system__in=listed))


@member_view(Role.VIEWER)
def system_page(request: HttpRequest, member: Member, system_id: UUID) -> HttpResponse:
    system = get_system(member, system_id)
    if request.method == "POST" and not member.can_edit:
        raise PermissionDenied
    panel = Panel(request, system)
    # A follow-up is queued days ahead, and is usually not needed.
    was_tried = Q(attempts__gt=0) | Q(due_at__lte=timezone.now())
    mails = system.messages.filter(was_tried, owner=system.owner).exclude(
        state=MessageState.DROPPED
    )
    context = {
        "system": system,
        "panel": panel,
        "mails": mails.order_by("-created_at")[:_MAILS_SHOWN],
    }
    return panel.save(_author(member), request.path) or render(
        request, "dashboard/system.html", context
    )


@member_view(Role.VIEWER)
@require_safe
def chart(request: HttpRequest, member: Member, system_id: UUID) -> HttpResponse:
    return chart_response(request, get_system(member, system_id))


@member_view(Role.STAFF)
def withdraw(
    request: HttpRequest, member: Member, system_id: UUID, reading_id: UUID
) -> HttpResponse:
    system = get_system(member, system_id)
    return confirm_withdrawal(request, system, reading_id, _author(member), system_url(system))


def _author(member: Member) -> Author:
    return Author(Source.OPERATOR, member.user.name)
