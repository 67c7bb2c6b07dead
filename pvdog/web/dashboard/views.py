from uuid import UUID

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from pvdog.base.accounts.models import Member, Operator, Role
from pvdog.base.alerts import refusals
from pvdog.care.status.models import RoofStatus
from pvdog.web.dashboard import exports
from pvdog.web.dashboard.listing import Listing
from pvdog.web.fleet.views import get_system
from pvdog.web.pages.access import member_view

_PAGE_SIZE = 50
_MOST_UNREACHED = 200  # that are listed by name


@member_view(Role.VIEWER)
@require_safe
def dashboard(request: HttpRequest, member: Member) -> HttpResponse:
    listing = Listing.from_query(member.operator, request.GET)
    pages = Paginator[RoofStatus](listing, _PAGE_SIZE)  # type: ignore[arg-type]  # it only slices
    context = {
        "listing": listing,
        "total": sum(listing.counts.values()),
        "page": pages.get_page(request.GET.get("page")),
        "unreached": _unreached(member.operator),
    }
    if listing.is_short or "overview" in request.GET:
        context |= {"totals": listing.totals(), "map": listing.map()}
    return render(request, "dashboard/fleet.html", context)


def _unreached(operator: Operator) -> dict[str, object]:
    systems = refusals.unreached_systems(operator)
    return {
        "count": systems.count(),
        "systems": systems.select_related("owner").order_by("-created_at")[:_MOST_UNREACHED],
        "colleagues": sorted(refusals.unreached_colleagues(operator)),
    }


@member_view(Role.VIEWER)
@require_safe
def export_fleet(request: HttpRequest, member: Member) -> StreamingHttpResponse:
    return exports.fleet_csv(Listing.from_query(member.operator, request.GET))


@member_view(Role.VIEWER)
@require_safe
def export_verdicts(
    request: HttpRequest, member: Member, system_id: UUID | None = None
) -> StreamingHttpResponse:
    if system_id:
        system_ids = [get_system(member, system_id).pk]
    else:
        system_ids = Listing.from_query(member.operator, request.GET).system_ids()
    return exports.verdicts_csv(member.operator, system_ids)
