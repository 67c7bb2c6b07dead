from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from pvdog import actions
from pvdog.web.pages.visits import Visit, system_view


@system_view
@require_POST
def request_inspection(request: HttpRequest, visit: Visit) -> HttpResponse:
    if not visit.owner:
        raise PermissionDenied  # the timeline would say that the owner asked
    actions.request_inspection(visit.system, visit.author)
    messages.success(request, _("Your request is with your installer, who will contact you."))
    return redirect(visit.url())
