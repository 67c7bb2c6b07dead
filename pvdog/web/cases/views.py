from functools import partial
from uuid import UUID

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from pvdog import actions
from pvdog.base.accounts.authors import Source
from pvdog.base.accounts.models import Member, Role
from pvdog.base.pages.forms import showing_errors_on
from pvdog.care.cases import mutes, services, wording
from pvdog.care.cases.models import Case, Event, Photo, with_timeline
from pvdog.web.cases.forms import AssignForm, FixForm, MuteForm, NoteForm, OwnerNoteForm
from pvdog.web.cases.listing import Listing
from pvdog.web.pages.access import member_view
from pvdog.web.pages.confirm import confirm
from pvdog.web.pages.visits import Visit, system_view

_PAGE_SIZE = 50
_STEPS = {
    "visit": actions.mark_visited,
    "dismiss": actions.dismiss_case,
    "reopen": actions.reopen_case,
}


@member_view(Role.VIEWER)
@require_safe
def case_list(request: HttpRequest, member: Member) -> HttpResponse:
    listing = Listing(member.operator, request.GET)
    page = Paginator(listing.cases(), _PAGE_SIZE).get_page(request.GET.get("page"))
    return render(request, "cases/list.html", {"listing": listing, "page": page})


@system_view
def page(request: HttpRequest, visit: Visit) -> HttpResponse:
    """Show a system's case, and handle its forms, each of which posts its name as `do`."""
    action = request.POST.get("do", "")
    if visit.owner and action not in ("", "note"):
        raise PermissionDenied
    timelines = with_timeline(internal=not visit.owner)
    cases = list(visit.system.cases.select_related("assignee__user").prefetch_related(timelines))
    case = cases[0] if cases else None
    shown = _forms(request, visit, case, action)
    form = shown.get("step" if action in _STEPS else action)
    if form and form.is_valid():
        with showing_errors_on(form):
            _act(visit, case, action, form)
            messages.success(request, _("Done."))
            return redirect(visit.url("case"))
    context = {
        "case": case,
        "earlier": cases[1:],
        "forms": shown,
        "repairs": case
        and visit.system.repairs.filter(
            day__in=case.entries.filter(event=Event.FIXED).values("day")
        ),
        "mutes": visit.system.mutes.filter(ends_at__gt=timezone.now()),
    }
    return render(request, "cases/page.html", context)


def _forms(
    request: HttpRequest, visit: Visit, case: Case | None, action: str
) -> dict[str, forms.Form]:
    data = {"step" if action in _STEPS else action: request.POST}.get
    return {
        "note": (OwnerNoteForm if visit.owner else NoteForm)(
            data("note"), request.FILES if action == "note" else None
        ),
        "assign": AssignForm(
            data("assign"),
            operator=visit.system.operator,
            initial={"assignee": case and case.assignee_id},
        ),
        "fix": FixForm(data("fix"), initial={"day": case and case.repaired_on}),
        "mute": MuteForm(data("mute")),
        "step": forms.Form(data("step")),
    }


def _act(visit: Visit, case: Case | None, action: str, form: forms.Form) -> None:
    given, author = form.cleaned_data, visit.author
    if action == "mute":
        mutes.add_mute(visit.system, given["subject"], given["until"], author)
    elif case and action == "note":
        is_internal = given.get("is_internal", False)
        services.add_note(
            case, given["text"], author, is_internal=is_internal, jpegs=given["photos"]
        )
    elif case and action == "assign":
        actions.assign_case(case, given["assignee"], author)
    elif case and action == "fix":
        actions.mark_fixed(case, given["day"], author)
    elif case and action in _STEPS:
        _STEPS[action](case, author)
    else:
        raise Http404


@system_view
@require_safe
def photo(request: HttpRequest, visit: Visit, photo_id: UUID) -> HttpResponse:
    found = get_object_or_404(_photos(visit), pk=photo_id)
    return HttpResponse(bytes(found.jpeg), content_type="image/jpeg")


@system_view
def delete_photo(request: HttpRequest, visit: Visit, photo_id: UUID) -> HttpResponse:
    found = get_object_or_404(_photos(visit).defer("jpeg"), pk=photo_id)
    if visit.owner and found.entry.source != Source.OWNER:
        raise PermissionDenied

    def delete() -> None:
        found.delete()

    return confirm(request, _("Delete this photo?"), _("Delete"), delete, visit.url("case"))


@system_view
def lift_mute(request: HttpRequest, visit: Visit, mute_id: UUID) -> HttpResponse:
    if visit.owner:
        raise PermissionDenied
    mute = get_object_or_404(visit.system.mutes, pk=mute_id)
    question = _("End the mute (%(subject)s)?") % {"subject": wording.label(mute.subject)}
    return confirm(
        request, question, _("End the mute"), partial(actions.lift_mute, mute), visit.url("case")
    )


def _photos(visit: Visit) -> QuerySet[Photo]:
    photos = Photo.objects.of(visit.system.operator).filter(entry__case__system=visit.system)
    return photos.filter(entry__is_internal=False) if visit.owner else photos
