"""From an outbox row to an email: its recipient, language, headers and two bodies."""

from dataclasses import dataclass
from email.utils import formataddr, parseaddr

from django.conf import settings
from django.core.mail import EmailMultiAlternatives
from django.template.loader import render_to_string
from django.utils import translation

from pvdog.base.accounts import links
from pvdog.base.accounts.email_addresses import for_smtp
from pvdog.base.accounts.models import MailChoice
from pvdog.base.alerts.letters import Composer, Letter
from pvdog.base.alerts.models import Message
from pvdog.base.pages.addresses import absolute_url


@dataclass(frozen=True)
class _Recipient:
    email: str
    language: str
    name: str = ""
    subscribed: bool = True
    unsubscribe_token: str = ""


def write(message: Message, composer: Composer) -> tuple[Letter, EmailMultiAlternatives] | None:
    """Render a message as a letter and an email, or return None if it should not be sent."""
    recipient = _recipient(message)
    if not recipient.email or not (recipient.subscribed or composer.is_requested):
        return None
    unsubscribe_url = (
        "" if composer.is_requested else absolute_url("unsubscribe", recipient.unsubscribe_token)
    )
    with translation.override(recipient.language):
        letter = composer.compose(message)
        if letter is None:
            return None
        context = {
            "letter": letter,
            "name": recipient.name,
            "language": recipient.language,
            "operator": message.operator,
            "unsubscribe_url": unsubscribe_url,
        }
        text, html = (render_to_string(f"mail/letter.{part}", context) for part in ("txt", "html"))

    operator = message.operator
    sender_address = parseaddr(settings.DEFAULT_FROM_EMAIL)[1]
    domain = sender_address.rpartition("@")[2]
    headers = {
        # The same on every attempt, so that a mail sent twice is shown once.
        "Message-ID": f"<{message.pk}@{domain}>",
        "Auto-Submitted": "auto-generated",
    }
    if letter.thread:
        headers["References"] = f"<{letter.thread}@{domain}>"
    if unsubscribe_url:
        headers["List-Unsubscribe"] = f"<{unsubscribe_url}>"
        headers["List-Unsubscribe-Post"] = "List-Unsubscribe=One-Click"
    email = EmailMultiAlternatives(
        subject=_one_line(f"[PV-DOG] {letter.subject}"),
        body=text,
        from_email=formataddr((_one_line(operator.name) if operator else "PV-DOG", sender_address)),
        to=[for_smtp(recipient.email)],
        reply_to=[for_smtp(operator.contact_email)] if operator and operator.contact_email else [],
        headers=headers,
    )
    email.attach_alternative(html, "text/html")
    return letter, email


def _recipient(message: Message) -> _Recipient:
    if owner := message.owner:
        token = links.OWNER_UNSUBSCRIBE.token(owner)
        return _Recipient(owner.email, owner.language, owner.name, owner.wants_mail, token)
    if member := message.member:
        user, token = member.user, links.MEMBER_UNSUBSCRIBE.token(member)
        subscribed = user.is_active and member.mail != MailChoice.NONE
        return _Recipient(user.email, user.language, user.name, subscribed, token)
    if invitation := message.invitation:
        return _Recipient(invitation.email, invitation.language)
    return _Recipient(settings.PVDOG_SOURCES.host_email or "", settings.LANGUAGE_CODE)


def _one_line(text: str) -> str:
    return " ".join(text.split())
