"""Mails about withdrawn consent, a deleted system and a change of operator."""

from datetime import date
from typing import Any
from uuid import UUID, uuid4

from django.utils import timezone
from django.utils.translation import gettext as _

from pvdog.base.accounts import links
from pvdog.base.accounts.models import Member, Role
from pvdog.base.alerts import outbox
from pvdog.base.alerts.letters import Button, Composer, Letter
from pvdog.base.alerts.models import Message, Priority
from pvdog.base.alerts.owner_link import owner_link_note
from pvdog.base.fleet.models import System
from pvdog.base.pages import filters
from pvdog.base.pages.addresses import absolute_url
from pvdog.care.privacy.models import Consent


def tell_of_withdrawal(consent: Consent) -> None:
    _tell_administrators("privacy.withdrawn", consent.operator_id, system=consent.system)


def tell_of_deletion(system: System) -> None:
    """Mail the administrators about a deletion, with no personal data, as the row is kept."""
    details = {
        "id": str(system.pk),
        "registered": timezone.localdate(system.created_at).isoformat(),
    }
    _tell_administrators("privacy.deleted", system.operator_id, details=details)


def tell_of_new_operator(system: System) -> None:
    outbox.queue(
        Message(
            kind="privacy.moved",
            priority=Priority.REQUESTED,
            key=f"privacy:{uuid4()}",
            operator_id=system.operator_id,
            owner=system.owner,
            system=system,
        )
    )


def _tell_administrators(kind: str, operator_id: UUID, **about: Any) -> None:
    outbox.queue(
        *(
            Message(
                kind=kind,
                priority=Priority.REQUESTED,
                key=f"privacy:{uuid4()}",
                operator_id=operator_id,
                member=m,
                **about,
            )
            for m in Member.unscoped.filter(operator=operator_id, role=Role.ADMIN)
        )
    )


def _withdrawn(message: Message) -> Letter:
    return Letter(
        subject=_("Consent was withdrawn: %(system)s") % {"system": message.system},
        paragraphs=[_("Consent was withdrawn, so this system is not watched and sends no mail.")],
        button=Button(
            _("Open the system's page"),
            absolute_url("operator:privacy", message.operator_id, message.system_id),
        ),
    )


def _deleted(message: Message) -> Letter:
    return Letter(
        subject=_("An owner has deleted their system"),
        paragraphs=[
            _("The system and all its data are gone. Please delete any copies that you exported.")
        ],
        facts=[
            (_("System ID"), message.details["id"]),
            (_("Registered on"), filters.day(date.fromisoformat(message.details["registered"]))),
        ],
        button=Button(_("Open the audit log"), absolute_url("audit_log", message.operator_id)),
    )


def _moved(message: Message) -> Letter:
    assert message.owner is not None
    words = {"operator": message.operator, "system": message.system}
    token = links.OWNER_PAGES.token(message.owner)
    return Letter(
        subject=_("%(operator)s now looks after %(system)s") % words,
        paragraphs=[
            _(
                "Your readings and results have moved too, and earlier links no longer open them. "
                "Please check how your data is used. A logger needs a new key."
            )
        ],
        button=Button(_("Open my page"), absolute_url("owner:privacy", token, message.system_id)),
        notes=[owner_link_note()],
    )


COMPOSERS = {
    "privacy.withdrawn": Composer(_withdrawn, is_requested=True),
    "privacy.deleted": Composer(_deleted, is_requested=True),
    "privacy.moved": Composer(_moved, is_requested=True),
}
