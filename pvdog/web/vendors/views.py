"""A system's connections: the vendors that it is shared with, and its devices' keys."""

from uuid import UUID

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from pvdog.base.accounts import keys
from pvdog.base.accounts.models import ApiKey, Vendor
from pvdog.base.pages.addresses import absolute_url
from pvdog.base.pages.forms import showing_errors_on
from pvdog.care.vendors import services
from pvdog.web.pages.visits import Visit, system_view
from pvdog.web.vendors.forms import DeviceKeyForm, GrantForm


@system_view
def connections(request: HttpRequest, visit: Visit) -> HttpResponse:
    system, secret = visit.system, None
    grant_form = GrantForm(request.POST if "vendor" in request.POST else None)
    key_form = DeviceKeyForm(request.POST if "name" in request.POST else None)
    if grant_form.is_valid():
        with showing_errors_on(grant_form):
            services.grant_access(system, author=visit.author, **grant_form.cleaned_data)
            messages.success(request, _("Saved."))
            return redirect(request.path)
    if key_form.is_valid():
        if ApiKey.unscoped.filter(pk=key_form.cleaned_data["key_id"]).exists():
            return redirect(request.path)
        with showing_errors_on(key_form):
            _key, secret = services.create_device_key(system, **key_form.cleaned_data)
            key_form = DeviceKeyForm()

    grants = system.grants.select_related("vendor").order_by("-created_at")
    context = {
        # An owner is not shown who lived there before.
        "grants": grants.filter(owner=visit.owner) if visit.owner else grants,
        "has_vendors": Vendor.objects.exists(),
        "grant_form": grant_form,
        "keys": system.keys.filter(revoked_at=None).order_by("-created_at"),
        "key_form": key_form,
        "secret": secret,
        "api_url": absolute_url("api-root"),
        "pvoutput_url": f"{settings.PVDOG_BASE_URL}/service/r2/",
    }
    return render(request, "vendors/connections.html", context)


@system_view
@require_POST
def revoke_grant(request: HttpRequest, visit: Visit, grant_id: UUID) -> HttpResponse:
    services.revoke_access(get_object_or_404(visit.system.grants, pk=grant_id), visit.author)
    messages.success(request, _("The vendor no longer has access."))
    return redirect(visit.url("connections"))


@system_view
@require_POST
def revoke_device_key(request: HttpRequest, visit: Visit, device_key_id: UUID) -> HttpResponse:
    keys.revoke_key(get_object_or_404(visit.system.keys, pk=device_key_id))
    messages.success(request, _("The key no longer works."))
    return redirect(visit.url("connections"))
