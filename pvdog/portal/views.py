from uuid import UUID

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST, require_safe

from pvdog.accounts.access import owner_view
from pvdog.accounts.models import Owner
from pvdog.accounts.services import mail_owner_link
from pvdog.fleet.models import System
from pvdog.monthly import readings
from pvdog.monthly.chart import chart_response
from pvdog.monthly.models import Source
from pvdog.monthly.panel import Panel
from pvdog.monthly.review import request_review
from pvdog.monthly.withdrawal import confirm_withdrawal
from pvdog.pages.forms import posted


class _AddressForm(forms.Form):
    email = forms.EmailField(label=gettext_lazy("Email address"))


def request_link(request: HttpRequest) -> HttpResponse:
    form = _AddressForm(posted(request))
    if form.is_valid():
        email = form.cleaned_data["email"].lower()
        for owner in Owner.unscoped.filter(email=email, systems__isnull=False).distinct():
            mail_owner_link(owner)
        messages.success(
            request,
            _("If this address is registered, a link is on its way. Please check your mail."),
        )
        return redirect(request.path)
    return render(request, "portal/request_link.html", {"form": form})


@owner_view
@require_safe
def systems(request: HttpRequest, owner: Owner, token: str) -> HttpResponse:
    own = list(owner.systems.select_related("standing").order_by("name"))
    if len(own) == 1:
        return redirect("portal_system", token, own[0].pk)
    return render(request, "portal/systems.html", {"owner": owner, "token": token, "systems": own})


@owner_view
def system_page(request: HttpRequest, owner: Owner, token: str, system_id: UUID) -> HttpResponse:
    panel = Panel(request, _own_system(owner, system_id))
    context = {"owner": owner, "token": token, "system": panel.system, "panel": panel}
    return panel.save(_author(owner), request.path) or render(
        request, "portal/system.html", context
    )


@owner_view
@require_safe
def chart(request: HttpRequest, owner: Owner, token: str, system_id: UUID) -> HttpResponse:
    return chart_response(request, _own_system(owner, system_id))


@owner_view
def withdraw(
    request: HttpRequest, owner: Owner, token: str, system_id: UUID, reading_id: UUID
) -> HttpResponse:
    back_url = reverse("portal_system", args=[token, system_id])
    return confirm_withdrawal(
        request, _own_system(owner, system_id), reading_id, _author(owner), back_url
    )


@owner_view
@require_POST
def choose_mail(request: HttpRequest, owner: Owner, token: str) -> HttpResponse:
    owner.wants_mail = "resume" in request.POST
    owner.save(update_fields=["wants_mail"])
    request_review(owner.systems.all(), stale=None)  # a reminder may be due
    messages.success(
        request, _("Mail is on again.") if owner.wants_mail else _("Mail has been stopped.")
    )
    return redirect("portal", token)


def _own_system(owner: Owner, system_id: UUID) -> System:
    return get_object_or_404(System.objects.of(owner.operator), owner=owner, pk=system_id)


def _author(owner: Owner) -> readings.Author:
    return readings.Author(Source.OWNER, str(owner))
