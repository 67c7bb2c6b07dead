from uuid import UUID

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from pvdog import actions
from pvdog.base.accounts.models import Invitation, Member, Role
from pvdog.base.alerts import refusals
from pvdog.base.pages.forms import posted, showing_errors_on
from pvdog.care.people import members as people
from pvdog.care.people import second_factor
from pvdog.web.accounts.forms import InvitationForm, RoleForm
from pvdog.web.pages.access import member_view
from pvdog.web.pages.confirm import confirm


@member_view(Role.ADMIN)
def members(request: HttpRequest, member: Member) -> HttpResponse:
    form = InvitationForm(posted(request))
    if form.is_valid():
        with showing_errors_on(form):
            people.invite(member.operator, **form.cleaned_data)
            messages.success(request, _("The invitation is on its way."))
            return redirect(request.path)
    context = {
        "form": form,
        "roles": Role.choices,
        "unreached": refusals.unreached_colleagues(member.operator),
        "members": Member.objects.of(member.operator).select_related("user").order_by("created_at"),
        "invitations": Invitation.objects.of(member.operator).order_by("created_at"),
    }
    return render(request, "accounts/members.html", context)


@member_view(Role.ADMIN)
@require_POST
def change_member(request: HttpRequest, member: Member, member_id: UUID) -> HttpResponse:
    colleague = get_object_or_404(Member.objects.of(member.operator), pk=member_id)
    form = RoleForm(request.POST)
    if form.is_valid():
        try:
            actions.change_role(
                colleague, None if "remove" in request.POST else form.cleaned_data["role"]
            )
        except ValidationError as refusal:
            messages.error(request, refusal.messages[0])
        else:
            messages.success(request, _("Saved."))
            if member_id == member.pk:
                return redirect("home")
    return redirect("members", member.operator_id)


@member_view(Role.ADMIN)
def reset_two_step(request: HttpRequest, member: Member, member_id: UUID) -> HttpResponse:
    """Turn off a colleague's two-step sign-in. One's own needs the password, on another page."""
    colleagues = Member.objects.of(member.operator).exclude(pk=member.pk)
    colleague = get_object_or_404(colleagues.exclude(user__totp_secret=""), pk=member_id)
    question = _(
        "%(name)s will sign in with the password alone, and can then set up a new phone. Make "
        "sure that it is really they who ask."
    )
    back_url = reverse("members", args=[member.operator_id])
    try:
        return confirm(
            request,
            question % {"name": colleague.user.name},
            _("Reset two-step sign-in"),
            lambda: second_factor.turn_off_for(colleague),
            back_url,
        )
    except ValidationError as refusal:
        messages.error(request, refusal.messages[0])
        return redirect(back_url)


@member_view(Role.ADMIN)
@require_POST
def withdraw_invitation(request: HttpRequest, member: Member, invitation_id: UUID) -> HttpResponse:
    get_object_or_404(Invitation.objects.of(member.operator), pk=invitation_id).delete()
    messages.success(request, _("The invitation was withdrawn."))
    return redirect("members", member.operator_id)
