from collections.abc import Callable

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _


def confirm(
    request: HttpRequest,
    question: str,
    verb: str,
    act: Callable[[], None],
    back_url: str,
    done_url: str = "",
) -> HttpResponse:
    """Ask before something is deleted, and `act` on the POST."""
    if request.method != "POST":
        return render(
            request, "confirm.html", {"question": question, "verb": verb, "back_url": back_url}
        )
    act()
    messages.success(request, _("Done."))
    return redirect(done_url or back_url)
