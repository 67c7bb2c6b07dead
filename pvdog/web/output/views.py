from functools import partial

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext as _

from pvdog.base.pages import filters
from pvdog.care.privacy import output_deletion as deletion
from pvdog.intake.output import store
from pvdog.web.output.forms import SpanForm
from pvdog.web.pages.confirm import confirm
from pvdog.web.pages.visits import Visit, system_view


@system_view
def delete_output(request: HttpRequest, visit: Visit) -> HttpResponse:
    """Delete posted output: ask for the days, and then for confirmation."""
    if visit.owner or not visit.can_edit:
        raise PermissionDenied
    system, form = visit.system, SpanForm(request.GET or None)
    if form.is_valid():
        first, last = form.cleaned_data["first_day"], form.cleaned_data["last_day"]
        if count := store.posted(system).filter(day__range=(first, last)).count():
            question = _(
                "Delete the data sent for %(system)s from %(first)s to %(last)s (days with data: "
                "%(count)s)? This cannot be undone."
            ) % {
                "system": system,
                "first": filters.day(first),
                "last": filters.day(last),
                "count": count,
            }
            delete = partial(deletion.delete_posted, system, first, last)
            return confirm(request, question, _("Delete"), delete, visit.url("output"))
        form.add_error(None, _("No data was sent for these days."))
    context = {"form": form, "span": store.posted_days(system)}
    return render(request, "output/delete.html", context)
