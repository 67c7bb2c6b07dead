"""The mail that gives an owner a link to their pages."""

from django.utils import timezone
from django.utils.translation import gettext as _

from pvdog.base.accounts import links
from pvdog.base.accounts.models import Owner
from pvdog.base.alerts import outbox
from pvdog.base.alerts.letters import Button, Composer, Letter
from pvdog.base.alerts.models import Message, Priority
from pvdog.base.pages.addresses import absolute_url

_KIND = "accounts.owner_link"
_LINK_MAIL_SPACING_S = 600  # anyone can ask for a link, so repeats are dropped


def mail_owner_link(owner: Owner) -> None:
    outbox.queue(
        Message(
            kind=_KIND,
            priority=Priority.REQUESTED,
            key=f"link:{owner.pk}:{owner.link_generation}:{link_slot()}",
            operator=owner.operator,
            owner=owner,
        )
    )


def link_slot() -> int:
    """The number of the current ten-minute slot, which deduplicates link mails by their key."""
    return int(timezone.now().timestamp()) // _LINK_MAIL_SPACING_S


def owner_link_note() -> str:
    return _(
        "The link needs no password and works for %(days)s days. Please do not forward it."
    ) % {"days": links.OWNER_PAGES.lifetime_days}


def _owner_link(message: Message) -> Letter:
    assert message.owner is not None
    return Letter(
        subject=_("Your link to the solar check"),
        paragraphs=[_("From this link you can enter your generation and see your results.")],
        button=Button(
            _("Open my page"), absolute_url("portal", links.OWNER_PAGES.token(message.owner))
        ),
        notes=[owner_link_note()],
    )


COMPOSERS = {
    _KIND: Composer(_owner_link, is_requested=True),
}
