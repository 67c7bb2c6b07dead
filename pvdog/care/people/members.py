"""Changes to operators, members and owners."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from pvdog.base.accounts.authors import Author, Source, acting_as
from pvdog.base.accounts.models import Invitation, MailChoice, Member, Operator, Owner, Role, User
from pvdog.base.accounts.signals import threshold_changed
from pvdog.base.alerts import outbox
from pvdog.base.alerts.models import Message

_LINK_MAIL_SPACING_S = 600  # anyone can ask for a link, so asking again sends nothing


@transaction.atomic
def create_operator(name: str, admin_email: str, language: str = "ja") -> Invitation:
    operator = Operator(name=name, contact_email=admin_email)
    operator.full_clean()
    operator.save()
    return invite(operator, admin_email, Role.ADMIN, language)


@transaction.atomic
def update_operator(operator: Operator) -> None:
    before = Operator.objects.select_for_update(no_key=True).get(pk=operator.pk)
    operator.save()
    if before.alarm_below_percent != operator.alarm_below_percent:
        threshold_changed.send(Operator, operator=operator)


@transaction.atomic
def invite(operator: Operator, email: str, role: str, language: str) -> Invitation:
    email = email.lower()
    if Member.objects.of(operator).filter(user__email=email).exists():
        raise ValidationError(_("This person is already a member."))
    Invitation.objects.of(operator).filter(email=email).delete()
    invitation = Invitation.unscoped.create(
        operator=operator, email=email, role=role, language=language
    )
    outbox.queue(
        Message(
            kind="accounts.invitation",
            key=f"invitation:{invitation.pk}",
            operator=operator,
            invitation=invitation,
        )
    )
    return invitation


@transaction.atomic
def accept_invitation(invitation: Invitation, user: User) -> Member:
    user.save()
    mail = MailChoice.NONE if invitation.role == Role.VIEWER else MailChoice.EACH
    with acting_as(Author(Source.OPERATOR, user.name)):
        member, _created = Member.unscoped.get_or_create(
            operator=invitation.operator,
            user=user,
            defaults={"role": invitation.role, "mail": mail},
        )
        invitation.delete()
    return member


@transaction.atomic
def change_role(member: Member, role: Role | None) -> None:
    """Give a member another role, or remove them with None."""
    members = Member.objects.of(member.operator).select_for_update().order_by("pk")
    if role != Role.ADMIN and not [m for m in members if m.is_admin and m != member]:
        raise ValidationError(_("There must be at least one administrator."))
    if role is None:
        member.delete()
    else:
        member.role = role
        member.save(update_fields=["role"])


def find_or_add_owner(
    operator: Operator, *, name: str, email: str, language: str, current: Owner | None
) -> Owner:
    """An address is one owner. So a changed address is a new owner, and old links see nothing."""
    email = email.lower()
    if email:
        given = {"name": name} | ({"language": language} if language else {})
        owner, _created = Owner.unscoped.get_or_create(given, operator=operator, email=email)
    else:
        owner = current if current and not current.email else Owner(operator=operator)
    owner.name = name or (owner.name if owner != current else "")
    owner.language = language or owner.language
    owner.save(update_fields=None if owner._state.adding else ["name", "language"])
    if current and current.email and current != owner and current.systems.count() <= 1:
        revoke_links(current)  # or they would work again if the address came back
    return owner


def revoke_links(owner: Owner) -> None:
    """End every link that has been mailed to the owner."""
    Owner.unscoped.filter(pk=owner.pk).update(link_generation=F("link_generation") + 1)
    owner.refresh_from_db(fields=["link_generation"])


def mail_owner_link(owner: Owner) -> None:
    outbox.queue(
        Message(
            kind="accounts.owner_link",
            key=f"link:{owner.pk}:{owner.link_generation}:{_slot()}",
            operator=owner.operator,
            owner=owner,
        )
    )


def mail_password_reset(email: str) -> None:
    if user := User.objects.filter(email=email, is_active=True).first():
        # Signing in or a new password ends the last link, so then another may be asked for.
        state = salted_hmac("pvdog.reset", f"{user.password}{user.last_login}").hexdigest()
        mail_user(user, "accounts.password_reset", f"{state}:{_slot()}", {"user": str(user.pk)})


def mail_user(user: User, kind: str, occasion: str, details: dict[str, Any]) -> None:
    """The outbox reaches a user as a member or as an invitee. Others have nothing to open."""
    member = user.memberships.first()
    invitation = None if member else Invitation.unscoped.filter(email=user.email).first()
    if member or invitation:
        key = f"{kind}:{user.pk}:{occasion}"
        outbox.queue(
            Message(kind=kind, key=key, member=member, invitation=invitation, details=details)
        )


def _slot() -> int:
    return int(timezone.now().timestamp()) // _LINK_MAIL_SPACING_S
