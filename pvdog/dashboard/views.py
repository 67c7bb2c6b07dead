from uuid import UUID

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from pvdog.accounts.access import member_view
from pvdog.accounts.models import Member, Role
from pvdog.dashboard import exports, fleet_map
from pvdog.dashboard.listing import Listing
from pvdog.fleet.views import get_system
from pvdog.monthly.models import State, Verdict

_PAGE_SIZE = 50
_RARE = (State.SUSPECT, State.SHADE, State.PAUSED)  # their filters show only when needed


@member_view(Role.VIEWER)
@require_safe
def dashboard(request: HttpRequest, member: Member) -> HttpResponse:
    listing = Listing.from_query(member.operator, request.GET)
    standings = listing.standings().prefetch_related("system__owner", "verdict")
    counts = listing.counts()
    context = {
        "listing": listing,
        "counts": [(state, count) for state, count in counts if count or state not in _RARE],
        "summary": listing.summary(),
        "map": fleet_map.draw(listing.listed()),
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
