"""What the pages of all kinds of upload share."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.files.uploadedfile import UploadedFile
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from pvdog.base.accounts.authors import Author, Source
from pvdog.base.accounts.models import Member
from pvdog.intake.imports import uploads
from pvdog.intake.imports.models import FileKind, Stage, Upload
from pvdog.web.pages.confirm import confirm
from pvdog.web.pages.visits import Visit, system_view

_REFRESH_S = 2


def receive_from(member: Member, kind: FileKind, file: UploadedFile, **fields: Any) -> Upload:
    author = Author(Source.OPERATOR, member.user.name)
    return uploads.receive(kind, member.operator, file, author, **fields)


def uploads_of(member: Member, kind: FileKind) -> QuerySet[Upload]:
    return Upload.objects.of(member.operator).filter(kind=kind)


def find(visit: Visit, kind: FileKind, upload_id: UUID) -> Upload:
    return get_object_or_404(visit.system.uploads, pk=upload_id, kind=kind)


def refreshing(response: HttpResponse, *, is_busy: bool) -> HttpResponse:
    """Have the page load itself again while the background works. This needs no JavaScript."""
    if is_busy:
        response["Refresh"] = str(_REFRESH_S)
    return response


def render_upload(
    request: HttpRequest, template: str, upload: Upload, context: dict[str, Any]
) -> HttpResponse:
    response = render(request, template, context | {"upload": upload})
    return refreshing(response, is_busy=upload.is_busy)


def wait_until_saved(
    request: HttpRequest, template: str, upload: Upload, back_url: str, **context: Any
) -> HttpResponse:
    """The page of a file that has no preview. Once it is saved, `back_url` shows its report."""
    if upload.stage == Stage.SAVED:
        for text in upload.found.get("saved", []):
            messages.success(request, text)
        for text in upload.found.get("warnings", []):
            messages.warning(request, text)
    elif request.POST.get("action") == "discard":
        uploads.discard(upload)
    else:
        return render_upload(request, template, upload, context | {"back_url": back_url})
    return redirect(back_url)


def read_again(upload: Upload, choices: dict[str, str]) -> None:
    if upload.can_be_changed:
        uploads.begin(upload, Stage.READING, choices=choices)


def save_previewed(upload: Upload) -> None:
    if upload.stage == Stage.READY and "preview" in upload.found:
        uploads.begin(upload, Stage.SAVING, saved_at=timezone.now())


@system_view
def undo(request: HttpRequest, visit: Visit, upload_id: UUID, kind: FileKind) -> HttpResponse:
    upload = find(visit, kind, upload_id)

    def begin() -> None:
        if upload.stage == Stage.SAVED:
            uploads.begin(upload, Stage.UNDOING)

    question = _("Undo the import of %(file)s? Its data goes, and what it replaced comes back.")
    back_url = request.path.removesuffix("undo/")
    return confirm(request, question % {"file": upload}, _("Undo the import"), begin, back_url)
