from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_POST, require_safe

from pvdog.accounts.access import owner_view
from pvdog.accounts.models import Owner
from pvdog.accounts.services import mail_owner_link
from pvdog.monthly.models import with_alarms
from pvdog.monthly.review import request_review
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
    own = list(
        owner.systems.select_related("standing").prefetch_related(with_alarms("")).order_by("name")
    )
    if len(own) == 1:
        return redirect("owner:system", token, own[0].pk)
    return render(request, "portal/systems.html", {"owner": owner, "token": token, "systems": own})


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
