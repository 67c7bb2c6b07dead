from functools import partial
from typing import Any
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from pvdog import actions
from pvdog.base.pages.forms import posted, showing_errors_on
from pvdog.charts.thermal import scale_png
from pvdog.formats import thermal_plan_words
from pvdog.methods.inspections import alarm, services
from pvdog.methods.inspections.models import Frame, Inspection, Stage
from pvdog.methods.inspections.report import download
from pvdog.methods.inspections.result import PICTURES, Result
from pvdog.methods.strings.layouts import wired_layout
from pvdog.web.imports.pages import refreshing
from pvdog.web.inspections import forms
from pvdog.web.pages.confirm import confirm
from pvdog.web.pages.visits import Visit, system_view

_TICKS = 8


@system_view
def page(request: HttpRequest, visit: Visit) -> HttpResponse:
    system, form = visit.system, None
    if request.method == "POST" or _is_technician(visit):
        _require_technician(visit)
        initial = {"tested_on": timezone.localdate()}
        form = forms.UploadForm(
            posted(request), request.FILES or None, initial=initial, system=system
        )
        if form.is_valid():
            with showing_errors_on(form):
                inspection = services.receive(system, author=visit.author, **form.cleaned_data)
                return redirect(visit.url("inspection", inspection.pk))
    inspections = system.inspections.defer("traces")
    context = {
        "form": form,
        "results": [Result(own) for own in inspections if own.clusters or not visit.owner],
        "unresolved": alarm.unresolved(system).items(),
    }
    return _render(request, visit, "list", context)


@system_view
@require_safe
def plan(request: HttpRequest, visit: Visit) -> HttpResponse:
    if visit.owner:
        raise PermissionDenied
    layout = wired_layout(visit.system)
    strings = layout.wired if layout else []
    chosen = [own for own in strings if str(own.number) == request.GET.get("string")] or strings
    # A layout has no Voc or Isc, and a safety limit must not rest on a guess at them.
    initial = {"clusters": layout.bypass_diodes, "modules": chosen[0].modules} if layout else {}
    form = forms.PlanForm(request.GET if "voc_v" in request.GET else None, initial=initial)
    context: dict[str, Any] = {"form": form, "warnings": map(gettext, thermal_plan_words.WARNINGS)}
    if form.is_valid():
        with showing_errors_on(form):
            sheet = thermal_plan_words.describe(forms.make_plan(form.cleaned_data), gettext)
            context |= {"sheet": sheet, "warnings": sheet.warnings}
    return _render(request, visit, "plan", context | {"strings": strings})


@system_view
@require_safe
def inspection(request: HttpRequest, visit: Visit, inspection_id: UUID) -> HttpResponse:
    own = _find(visit, inspection_id)
    if own.stage == Stage.MARKING and not own.modules and _is_technician(visit):
        return redirect(visit.url("mark_inspection", own.pk))
    result = Result(own)
    context = {"inspection": own, "result": result}
    if own.clusters:
        asked, moments = request.GET.get("frame"), result.moments
        frame = {str(n): n for n in range(len(moments))}.get(asked or "", own.traces["last_frame"])
        stands = own in alarm.unresolved(visit.system)
        context |= {"frame": frame, "moments": moments, "moment": moments[frame], "stands": stands}
    return refreshing(_render(request, visit, "result", context), is_busy=own.is_busy)


@system_view
def mark(request: HttpRequest, visit: Visit, inspection_id: UUID) -> HttpResponse:
    own = _find_to_change(visit, inspection_id)
    if own.width is None or own.height is None:
        return redirect(visit.url("inspection", own.pk))
    form = forms.MarkForm(posted(request), initial={"modules": forms.typed(own.outlines())})
    if form.is_valid():
        with showing_errors_on(form):
            services.mark(own, form.cleaned_data["modules"])
            return redirect(visit.url("inspection", own.pk))
    layout, step = wired_layout(visit.system), max(1, round(own.width / _TICKS / 10)) * 10
    unresolved = alarm.unresolved(visit.system).items()
    context = {
        "inspection": own,
        "form": form,
        "clusters": min(layout.bypass_diodes, services.MOST_CLUSTERS) if layout else 3,
        "ticks": {"x": range(step, own.width, step), "y": range(step, own.height, step)},
        "font_size": own.width / 36,
        "earlier": [pair for pair in unresolved if pair[0].series == own.series and pair[0] != own],
    }
    return _render(request, visit, "mark", context)


@system_view
def conditions(request: HttpRequest, visit: Visit, inspection_id: UUID) -> HttpResponse:
    own = _find_to_change(visit, inspection_id)
    form = forms.ConditionsForm(posted(request), initial=vars(own))
    if own.width:
        del form.fields["scale"]
    if form.is_valid():
        with showing_errors_on(form):
            services.correct(own, **form.cleaned_data)
            return redirect(visit.url("inspection", own.pk))
    return _render(request, visit, "conditions", {"inspection": own, "form": form})


@system_view
def close(request: HttpRequest, visit: Visit, inspection_id: UUID) -> HttpResponse:
    own = _find_to_change(visit, inspection_id)
    question = _(
        "Close the safety alarm for %(names)s without a re-test? Do so only if those modules "
        "were repaired, replaced or disconnected."
    ) % {"names": ", ".join(own.open_names)}
    act, back = partial(actions.close_safety_alarm, own), visit.url("inspection", own.pk)
    return confirm(request, question, _("Close the alarm"), act, back)


@system_view
def delete(request: HttpRequest, visit: Visit, inspection_id: UUID) -> HttpResponse:
    own = _find_to_change(visit, inspection_id)
    question = _(
        "Delete the inspection of %(name)s with its frames? An alarm that rests on it is "
        "withdrawn, and one that it ended comes back."
    ) % {"name": own}
    act, back = partial(actions.delete_inspection, own), visit.url("inspection", own.pk)
    return confirm(request, question, _("Delete"), act, back, visit.url("inspections"))


@system_view
@require_safe
def picture(
    request: HttpRequest, visit: Visit, inspection_id: UUID, kind: str, number: int
) -> HttpResponse:
    own = _find(visit, inspection_id)
    if kind not in PICTURES or number >= len(own.times_s):
        raise Http404
    try:
        return HttpResponse(Result(own).picture(kind, number), content_type="image/png")
    except Frame.DoesNotExist:
        raise Http404 from None


@system_view
@require_safe
def colours(request: HttpRequest, visit: Visit) -> HttpResponse:
    return HttpResponse(
        scale_png("rise" if "rise" in request.GET else "thermal"), content_type="image/png"
    )


@system_view
@require_safe
def curves(request: HttpRequest, visit: Visit, inspection_id: UUID) -> HttpResponse:
    own = _find(visit, inspection_id)
    if not own.clusters:
        raise Http404
    image = Result(own).curves("svg", narrow="narrow" in request.GET)
    return HttpResponse(image, content_type="image/svg+xml")


@system_view
@require_safe
def pdf(request: HttpRequest, visit: Visit, inspection_id: UUID) -> HttpResponse:
    return download(_find(visit, inspection_id))


def _render(request: HttpRequest, visit: Visit, name: str, context: dict[str, Any]) -> HttpResponse:
    context |= {"system": visit.system, "is_technician": _is_technician(visit)}
    return render(request, f"inspections/{name}.html", context)


def _is_technician(visit: Visit) -> bool:
    return visit.can_edit and not visit.owner


def _require_technician(visit: Visit) -> None:
    if not _is_technician(visit):
        raise PermissionDenied


def _find(visit: Visit, inspection_id: UUID) -> Inspection:
    """The owner sees only those that have a result."""
    found = get_object_or_404(visit.system.inspections, pk=inspection_id)
    if visit.owner and not found.clusters:
        raise Http404
    return found


def _find_to_change(visit: Visit, inspection_id: UUID) -> Inspection:
    _require_technician(visit)
    return _find(visit, inspection_id)
