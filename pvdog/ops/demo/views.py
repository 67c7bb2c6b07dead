"""The demo's mailbox. Outside the demo these pages do not exist."""

from dataclasses import dataclass
from email import policy
from email.message import EmailMessage
from email.parser import BytesParser
from pathlib import Path

from bs4 import BeautifulSoup
from django.conf import settings
from django.contrib.auth import login
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from pvdog.base.accounts.models import User
from pvdog.ops.demo.fleet import ADMIN_EMAIL

_MOST_MAILS = 200


@dataclass(frozen=True)
class _Kept:
    name: str
    email: EmailMessage


@never_cache
@require_safe
def mailbox(request: HttpRequest) -> HttpResponse:
    mails = [_read(path) for path in _paths()[:_MOST_MAILS]]
    return render(request, "demo/mailbox.html", {"mails": mails})


@require_safe
def mail(request: HttpRequest, name: str) -> HttpResponse:
    path = next((path for path in _paths() if path.stem == name), None)
    part = "plain" if "text" in request.GET else "html"
    body = _read(path).email.get_body((part,)) if path else None
    if body is None:
        raise Http404
    content = body.get_content()
    if part == "html":
        content = _with_style_sheet(content, str(request.csp_nonce))  # type: ignore[attr-defined]
    return HttpResponse(content, content_type=f"text/{part}; charset=utf-8")


@require_POST
def enter(request: HttpRequest) -> HttpResponse:
    _only_in_demo()
    login(request, User.objects.get(email=ADMIN_EMAIL))
    return redirect("home")


def _with_style_sheet(html: str, nonce: str) -> str:
    """Move a mail's inline styles into a style sheet, as the content security policy needs."""
    page, rules = BeautifulSoup(html, "html.parser"), []
    for number, tag in enumerate(page.select("[style]")):
        rules.append(f".s{number} {{{tag.attrs.pop('style')}}}")
        tag["class"] = f"s{number}"
    (page.head or page).append(page.new_tag("style", nonce=nonce, string="\n".join(rules)))
    return str(page)


def _only_in_demo() -> None:
    if not settings.PVDOG_DEMO:
        raise Http404


def _paths() -> list[Path]:
    _only_in_demo()
    return sorted(settings.PVDOG_MAIL_FOLDER.glob("*.eml"), reverse=True)


def _read(path: Path) -> _Kept:
    return _Kept(
        path.stem, BytesParser(EmailMessage, policy=policy.default).parsebytes(path.read_bytes())
    )
