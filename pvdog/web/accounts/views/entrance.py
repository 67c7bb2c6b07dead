"""The home page and the page that accepts an invitation."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from pvdog.base.accounts import links
from pvdog.base.accounts.models import Member, User
from pvdog.base.pages.forms import posted
from pvdog.care.people import members
from pvdog.web.accounts.forms import JoinForm
from pvdog.web.accounts.views.sign_in import let_in


@require_safe
def home(request: HttpRequest) -> HttpResponse:
    if not request.user.is_authenticated:
        return render(request, "accounts/welcome.html")
    memberships = (
        Member.unscoped.filter(user=request.user).select_related("operator").order_by("created_at")
    )
    if len(memberships) == 1:
        return redirect("dashboard", memberships[0].operator_id)
    return render(request, "accounts/choose_operator.html", {"memberships": memberships})


@never_cache
def join(request: HttpRequest, token: str) -> HttpResponse:
    invitation = links.INVITATION.open(token)
    if invitation is None:
        return render(request, "accounts/invitation_expired.html", status=410)
    user = User.objects.filter(email=invitation.email).first()
    form = None
    if user is None:
        form = JoinForm(
            posted(request), instance=User(email=invitation.email, language=invitation.language)
        )
        if form.is_valid():
            member = members.accept_invitation(invitation, form.save(commit=False))
            return let_in(request, member.user, reverse("dashboard", args=[member.operator_id]))
    elif request.method == "POST" and request.user == user:
        return redirect("dashboard", members.accept_invitation(invitation, user).operator_id)
    context = {
        "invitation": invitation,
        "form": form,
        "must_sign_in": user and request.user != user,
    }
    return render(request, "accounts/join.html", context)
