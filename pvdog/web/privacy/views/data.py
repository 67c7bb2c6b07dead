"""A system's page about its data: consent, download and deletion."""

from functools import partial
from tempfile import TemporaryFile

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from pvdog import actions
from pvdog.base.pages.forms import posted
from pvdog.care.privacy import consent, erasure, export
from pvdog.web.pages.confirm import confirm
from pvdog.web.pages.visits import Visit, system_view
from pvdog.web.privacy.forms import DeletionForm, PaperConsentForm


@system_view
def page(request: HttpRequest, visit: Visit) -> HttpResponse:
    form = PaperConsentForm(posted(request))
    # A page that was opened before the text changed is shown again, with the new text.
    if request.POST.get("version") == str(consent.VERSION) and (visit.owner or form.is_valid()):
        signed_on = None if visit.owner else form.cleaned_data["signed_on"]
        actions.give_consent(visit.system, visit.author, signed_on)
        messages.success(request, _("Consent is recorded."))
        return redirect(request.path)
    records = visit.system.consents.all()
    context = {
        "consent": consent.status(visit.system),
        "records": records.filter(owner=visit.owner) if visit.owner else records,
        "text": consent.TEXTS[consent.VERSION],
        "version": consent.VERSION,
        "form": form,
    }
    return render(request, "privacy/page.html", context)


@system_view
def withdraw_consent(request: HttpRequest, visit: Visit) -> HttpResponse:
    question = _(
        "Withdraw consent? The system is no longer watched and its mail stops. Its data is kept "
        "until it is deleted."
    )
    withdraw = partial(actions.withdraw_consent, visit.system, visit.author)
    return confirm(request, question, _("Withdraw consent"), withdraw, visit.url("privacy"))


@system_view
@require_safe
def download(request: HttpRequest, visit: Visit) -> FileResponse:
    file = TemporaryFile()  # noqa: SIM115 (the response closes it)
    export.write_zip(visit.system, file)
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename=f"pvdog-{timezone.localdate()}.zip")


@system_view
def delete(request: HttpRequest, visit: Visit) -> HttpResponse:
    if not visit.owner:
        raise PermissionDenied  # administrators have a page of their own
    form = DeletionForm(posted(request))
    if form.is_valid():
        erasure.delete_for_owner(visit.system)
        # The link may have ended with the system, so there is nowhere to redirect to.
        return render(request, "privacy/deleted.html", {"token": ""})
    return render(request, "privacy/delete.html", {"form": form})
