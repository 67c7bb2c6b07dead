from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from pvdog import actions
from pvdog.base.accounts.models import Member, Role
from pvdog.base.fleet.services import OwnerDetails
from pvdog.base.pages.forms import posted, showing_errors_on
from pvdog.care.privacy import transfer
from pvdog.web.fleet.views import get_system, system_url
from pvdog.web.pages.access import member_view
from pvdog.web.privacy.forms import NewOwnerForm, TakeOverForm


@member_view(Role.ADMIN)
def new_owner(request: HttpRequest, member: Member, system_id: UUID) -> HttpResponse:
    system = get_system(member, system_id)
    form = NewOwnerForm(posted(request))
    if form.is_valid():
        data = form.cleaned_data
        owner = OwnerDetails(data["owner_name"], data["owner_email"], data["owner_language"])
        with showing_errors_on(form):
            actions.pass_to_owner(system, owner, data["name"], data["reference"])
            messages.success(request, _("Passed to a new owner"))
            return redirect(system_url(system))
    return render(request, "privacy/new_owner.html", {"system": system, "form": form})


@member_view(Role.ADMIN)
def hand_over(request: HttpRequest, member: Member, system_id: UUID) -> HttpResponse:
    system, code = get_system(member, system_id), None
    if "withdraw" in request.POST:
        transfer.withdraw_offer(system)
        messages.success(request, _("The code no longer works."))
        return redirect(request.path)
    if request.method == "POST":
        try:
            code = transfer.offer(system)
        except ValidationError as refusal:
            messages.error(request, refusal.messages[0])
    context = {"system": system, "code": code, "offer": transfer.open_offer(system)}
    return render(request, "privacy/hand_over.html", context)


@member_view(Role.ADMIN)
def take_over(request: HttpRequest, member: Member) -> HttpResponse:
    form = TakeOverForm(posted(request))
    if form.is_valid():
        with showing_errors_on(form):
            system = actions.take_over(member.operator, **form.cleaned_data)
            messages.success(request, _("Taken over from another operator"))
            return redirect(system_url(system))
    return render(request, "privacy/take_over.html", {"form": form})
