from functools import partial
from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from pvdog import actions
from pvdog.base.accounts.models import Member, Role
from pvdog.base.alerts.owner_link import mail_owner_link
from pvdog.base.fleet.models import System
from pvdog.base.pages.fields import PositionField
from pvdog.base.pages.forms import posted, showing_errors_on
from pvdog.care.privacy import erasure
from pvdog.intake.fetching.places import find_places
from pvdog.intake.fetching.station_choice import Chooser
from pvdog.web.fleet.forms import StationsForm, SystemForm, array_formset
from pvdog.web.fleet.layout_forms import LayoutForms
from pvdog.web.pages.access import member_view
from pvdog.web.pages.confirm import confirm
from pvdog.web.pages.visits import find_system


def get_system(member: Member, system_id: UUID) -> System:
    return find_system(System.objects.of(member.operator), system_id)


def system_url(system: System) -> str:
    return reverse("operator:system", args=[system.operator_id, system.pk])


@member_view(Role.STAFF)
def edit_system(
    request: HttpRequest, member: Member, system_id: UUID | None = None
) -> HttpResponse:
    system = get_system(member, system_id) if system_id else System(operator=member.operator)
    faces = array_formset(
        posted(request), list(system.current_equipment.arrays.all()) if system_id else []
    )
    saved_tariff = system.tariff_explanation if system_id else ""  # before the form changes it
    form = SystemForm(posted(request), instance=system)
    layout = LayoutForms(posted(request), system if system_id else None)
    if form.is_valid() & faces.is_valid() & layout.is_valid():
        with showing_errors_on(form), transaction.atomic():
            equipment = form.equipment(faces.arrays())
            saved = actions.save_system(form.system(), form.owner(), equipment)
            layout.save(saved, faces.numbers(), equipment.changed_on)
            messages.success(request, _("Saved."))
            return redirect(system_url(system))
    context = {"form": form, "faces": faces, "layout": layout, "system_id": system_id}
    return render(request, "fleet/system_form.html", context | {"saved_tariff": saved_tariff})


@member_view(Role.STAFF)
@require_safe
def nearest_station(request: HttpRequest, member: Member) -> HttpResponse:
    """A fragment of the system form: the stations nearest to the typed position."""
    try:
        latitude, longitude = PositionField().clean(request.GET.get("position"))
    except ValidationError:
        return HttpResponse("")
    system = System(latitude=latitude, longitude=longitude)
    Chooser(member.operator_id).assign(system)
    return render(request, "fleet/nearest_station.html", {"system": system})


@member_view(Role.STAFF)
@require_POST
def find_address(request: HttpRequest, member: Member) -> HttpResponse:
    """A fragment of the system form: the address's matches. POST keeps the address out of logs."""
    places = find_places(request.POST.get("address", "")[:200])
    return render(request, "fleet/places.html", {"places": places})


@member_view(Role.STAFF)
def choose_stations(request: HttpRequest, member: Member, system_id: UUID) -> HttpResponse:
    system = get_system(member, system_id)
    form = StationsForm(posted(request), system=system)
    if form.is_valid():
        actions.pin_stations(system, form.pins())
        messages.success(request, _("Saved."))
        return redirect(system_url(system))
    return render(request, "fleet/stations_form.html", {"form": form, "system": system})


@member_view(Role.STAFF)
def undo_equipment_change(request: HttpRequest, member: Member, system_id: UUID) -> HttpResponse:
    system = get_system(member, system_id)
    question = _(
        "Delete the latest equipment change of %(system)s? The equipment before it applies again."
    )
    undo = partial(actions.undo_equipment_change, system)
    return confirm(request, question % {"system": system}, _("Delete"), undo, system_url(system))


@member_view(Role.ADMIN)
def delete_system(request: HttpRequest, member: Member, system_id: UUID) -> HttpResponse:
    system = get_system(member, system_id)
    question = _("Delete %(system)s with all its readings and verdicts? This cannot be undone.")
    delete = partial(erasure.delete_system, system)
    dashboard_url = reverse("dashboard", args=[member.operator_id])
    return confirm(
        request,
        question % {"system": system},
        _("Delete"),
        delete,
        system_url(system),
        dashboard_url,
    )


@member_view(Role.STAFF)
@require_POST
def send_owner_link(request: HttpRequest, member: Member, system_id: UUID) -> HttpResponse:
    owner = get_system(member, system_id).owner
    if owner.email:
        mail_owner_link(owner)
        messages.success(request, _("A link is on its way to %(email)s.") % {"email": owner.email})
    return redirect("operator:system", member.operator_id, system_id)
