from contextlib import suppress
from datetime import date
from functools import partial
from uuid import UUID

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.http import require_safe

from pvdog import actions
from pvdog.base.pages import filters
from pvdog.base.pages.fields import DayField
from pvdog.base.pages.forms import posted, showing_errors_on
from pvdog.web.daily import pictures
from pvdog.web.daily.panel import Panel
from pvdog.web.pages.confirm import confirm
from pvdog.web.pages.visits import Visit, system_view


class _RepairForm(forms.Form):
    day = DayField(label=gettext_lazy("First day after the repair"))


@system_view
def page(request: HttpRequest, visit: Visit) -> HttpResponse:
    if visit.owner and request.method == "POST":
        raise PermissionDenied  # a repair closes alarms, so only the operator records one
    form = _RepairForm(posted(request))
    if form.is_valid():
        with showing_errors_on(form):
            actions.record_repair(visit.system, form.cleaned_data["day"], visit.author)
            messages.success(request, _("The repair is recorded."))
            return redirect(visit.url("daily"))
    context = {"panel": Panel(visit.system, _asked_day(request)), "form": form}
    return render(request, "daily/page.html", context)


@system_view
@require_safe
def chart(request: HttpRequest, visit: Visit, name: str) -> HttpResponse:
    panel = Panel(visit.system, _asked_day(request))
    if name not in pictures.BY_NAME or panel.latest is None:
        raise Http404
    image = pictures.BY_NAME[name](panel, "narrow" in request.GET)
    return HttpResponse(image, content_type="image/svg+xml")


@system_view
def withdraw_repair(request: HttpRequest, visit: Visit, repair_id: UUID) -> HttpResponse:
    if visit.owner:
        raise PermissionDenied
    repair = get_object_or_404(visit.system.repairs, pk=repair_id)
    return confirm(
        request,
        _("Withdraw the repair of %(day)s?") % {"day": filters.day(repair.day)},
        _("Withdraw"),
        partial(actions.withdraw_repair, repair),
        visit.url("case" if request.GET.get("from") == "case" else "daily"),
    )


def _asked_day(request: HttpRequest) -> date | None:
    with suppress(ValidationError):
        return DayField().to_python(request.GET.get("day"))
    return None
