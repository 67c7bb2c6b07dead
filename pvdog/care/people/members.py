from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _

from pvdog.base.accounts.authors import Author, Source, acting_as
from pvdog.base.accounts.models import Invitation, MailChoice, Member, Operator, Role, User
from pvdog.base.alerts import outbox
from pvdog.base.alerts.models import Message, Priority
from pvdog.base.alerts.owner_link import link_slot
from pvdog.base.fleet.changes import CasesChanged
from pvdog.care.cases import services as cases


@transaction.atomic
def create_operator(name: str, admin_email: str, language: str = "ja") -> Invitation:
    operator = Operator(name=name, contact_email=admin_email)
    operator.full_clean()
    operator.save()
    return invite(operator, admin_email, Role.ADMIN, language)


@transaction.atomic
def update_operator(operator: Operator) -> bool:
    """Save the operator, and return whether its alarm threshold changed."""
    before = Operator.objects.select_for_update(no_key=True).get(pk=operator.pk)
    operator.save()
    return before.alarm_below_percent != operator.alarm_below_percent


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
            priority=Priority.REQUESTED,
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
def change_role(member: Member, role: Role | None) -> list[CasesChanged]:
    """Give a member another role, or remove them with None."""
    changes = [] if role else [cases.release_cases_of(member)]  # systems are locked first
    members = Member.objects.of(member.operator).select_for_update().order_by("pk")
    if role != Role.ADMIN and not [m for m in members if m.is_admin and m != member]:
        raise ValidationError(_("There must be at least one administrator."))
    if role is None:
        member.delete()
    else:
        member.role = role
        member.save(update_fields=["role"])
    return changes


def mail_password_reset(email: str) -> None:
    if user := User.objects.filter(email=email, is_active=True).first():
        # Signing in or a new password ends the last link, so then another may be asked for.
        state = salted_hmac("pvdog.reset", f"{user.password}{user.last_login}").hexdigest()
        mail_user(user, "accounts.password_reset", f"{state}:{link_slot()}", {"user": str(user.pk)})


def mail_user(user: User, kind: str, occasion: str, details: dict[str, Any]) -> None:
    """Queue a mail to a user, as a member or an invitee. A user who is neither gets none."""
    member = user.memberships.first()
    invitation = None if member else Invitation.unscoped.filter(email=user.email).first()
    if member or invitation:
        key = f"{kind}:{user.pk}:{occasion}"
        outbox.queue(
            Message(
                kind=kind,
                key=key,
                priority=Priority.REQUESTED,
                member=member,
                invitation=invitation,
                details=details,
            )
        )
