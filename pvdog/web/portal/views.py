from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST, require_safe

from pvdog.base.accounts import throttle
from pvdog.base.accounts.models import Logo, Owner
from pvdog.base.accounts.owners import revoke_links
from pvdog.base.alerts.owner_link import mail_owner_link
from pvdog.methods.monthly.due import request_review
from pvdog.web.accounts.sign_in_forms import AddressForm, render_form
from pvdog.web.pages.access import owner_view


def request_link(request: HttpRequest) -> HttpResponse:
    form = AddressForm(request)
    if form.submit(throttle.LINKS_BY_EMAIL, _mail_links):
        messages.success(
            request,
            _("If this address is registered, a link is on its way. Please check your mail."),
        )
        return redirect(request.path)
    return render_form(request, "portal/request_link.html", form)


@owner_view
@require_safe
def systems(request: HttpRequest, owner: Owner, token: str) -> HttpResponse:
    own = list(owner.systems.select_related("status").order_by("name"))
    if len(own) == 1:
        return redirect("owner:system", token, own[0].pk)
    return render(request, "portal/systems.html", {"owner": owner, "token": token, "systems": own})


@owner_view
@require_safe
def logo(request: HttpRequest, owner: Owner, token: str) -> HttpResponse:
    stored = get_object_or_404(Logo.objects.of(owner.operator))
    return HttpResponse(bytes(stored.jpeg), content_type="image/jpeg")


@owner_view
@require_POST
def choose_mail(request: HttpRequest, owner: Owner, token: str) -> HttpResponse:
    owner.wants_mail = "resume" in request.POST
    owner.save(update_fields=["wants_mail"])
    request_review(owner.systems.all())  # a reminder may be due
    messages.success(
        request, _("Mail is on again.") if owner.wants_mail else _("Mail has been stopped.")
    )
    return redirect("portal", token)


@owner_view
def revoke_own_links(request: HttpRequest, owner: Owner, token: str) -> HttpResponse:
    if request.method != "POST":
        return render(request, "portal/revoke_links.html", {"owner": owner, "token": token})
    with transaction.atomic():
        revoke_links(owner)
        mail_owner_link(owner)
    messages.success(request, _("The old links no longer work. A new one is on its way."))
    return redirect("request_link")


def _mail_links(email: str) -> None:
    for owner in Owner.unscoped.filter(email=email, systems__isnull=False).distinct():
        mail_owner_link(owner)
