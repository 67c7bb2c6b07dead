"""Mails about accounts: invitations, password resets and two-step sign-in."""

from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.utils.http import urlsafe_base64_encode
from django.utils.translation import gettext as _

from pvdog.base.accounts import links
from pvdog.base.accounts.models import User
from pvdog.base.alerts.letters import Button, Composer, Letter
from pvdog.base.alerts.models import Message
from pvdog.base.pages.addresses import absolute_url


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


def _password_reset(message: Message) -> Letter:
    user = User.objects.get(pk=message.details["user"])
    url = absolute_url(
        "reset_password",
        urlsafe_base64_encode(user.pk.hex.encode()),
        default_token_generator.make_token(user),
    )
    return Letter(
        subject=_("Reset your password"),
        paragraphs=[_("From this link you can choose a new password.")],
        button=Button(_("Choose a new password"), url),
        notes=[
            _("The link works once, for %(minutes)s minutes.")
            % {"minutes": settings.PASSWORD_RESET_TIMEOUT // 60},
            _("If you did not ask for it, ignore this mail. Your password stays as it is."),
        ],
    )


def _second_factor(message: Message) -> Letter:
    is_on = message.details["is_on"]
    return Letter(
        subject=_("Two-step sign-in is on.") if is_on else _("Two-step sign-in is off."),
        paragraphs=[
            _(
                "If you did not expect this change to your account, reset your password and "
                "tell your administrator."
            )
        ],
        button=Button(_("Check my settings"), absolute_url("two_step")),
    )


COMPOSERS = {
    "accounts.invitation": Composer(_invitation, is_requested=True),
    "accounts.password_reset": Composer(_password_reset, is_requested=True),
    "accounts.second_factor": Composer(_second_factor, is_requested=True),
}
