from django.utils.translation import gettext as _

from pvdog.accounts import links
from pvdog.alerts.letters import Button, Letter, composer
from pvdog.alerts.models import Message
from pvdog.pages.addresses import absolute_url


def owner_link_note() -> str:
    return _(
        "The link needs no password and works for %(days)s days. Please do not forward it."
    ) % {"days": links.OWNER_PAGES.lifetime_days}


@composer("accounts.invitation", requested=True)
def _invitation(message: Message) -> Letter:
    invitation = message.invitation
    assert invitation is not None
    words = {
        "operator": invitation.operator.name,
        "role": invitation.get_role_display(),
        "days": links.INVITATION.lifetime_days,
    }
    return Letter(
        subject=_("Invitation to join %(operator)s") % words,
        paragraphs=[
            _("You are invited to join %(operator)s on PV-DOG. Your role: %(role)s.") % words
        ],
        button=Button(
            _("Accept the invitation"), absolute_url("join", links.INVITATION.token(invitation))
        ),
        notes=[_("The link works for %(days)s days.") % words],
    )


@composer("accounts.owner_link", requested=True)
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
