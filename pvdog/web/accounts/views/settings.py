from uuid import UUID

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from pvdog import actions
from pvdog.base.accounts import keys
from pvdog.base.accounts.models import ApiKey, Member, Role
from pvdog.base.pages.forms import posted
from pvdog.web.accounts.forms import ApiKeyForm, OperatorForm, PreferencesForm
from pvdog.web.pages.access import member_view


@member_view(Role.VIEWER)
def preferences(request: HttpRequest, member: Member) -> HttpResponse:
    form = PreferencesForm(posted(request), instance=member.user, initial={"mail": member.mail})
    if form.is_valid():
        with transaction.atomic():
            member.user.save(update_fields=PreferencesForm.Meta.fields)
            member.mail = form.cleaned_data["mail"]
            member.save(update_fields=["mail"])
        messages.success(request, _("Saved."))
        return redirect(request.path)
    return render(request, "accounts/settings_form.html", {"form": form})


@member_view(Role.ADMIN)
def organisation(request: HttpRequest, member: Member) -> HttpResponse:
    form = OperatorForm(posted(request), instance=member.operator)
    if form.is_valid():
        actions.update_operator(form.instance)
        messages.success(request, _("Saved."))
        return redirect(request.path)
    return render(request, "accounts/settings_form.html", {"form": form})


@member_view(Role.ADMIN)
def api_keys(request: HttpRequest, member: Member) -> HttpResponse:
    form = ApiKeyForm(posted(request))
    secret = None
    if form.is_valid():
        if ApiKey.unscoped.filter(pk=form.cleaned_data["key_id"]).exists():
            return redirect(request.path)
        _key, secret = keys.create_key(member.operator, **form.cleaned_data)
        form = ApiKeyForm()
    stored = ApiKey.objects.of(member.operator).order_by("-created_at")
    return render(request, "accounts/keys.html", {"form": form, "keys": stored, "secret": secret})


@member_view(Role.ADMIN)
@require_POST
def revoke_key(request: HttpRequest, member: Member, key_id: UUID) -> HttpResponse:
    keys.revoke_key(get_object_or_404(ApiKey.objects.of(member.operator), pk=key_id))
    messages.success(request, _("The key no longer works."))
    return redirect("api_keys", member.operator_id)
