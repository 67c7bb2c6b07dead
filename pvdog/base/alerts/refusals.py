"""Recipients whose mail was refused, with none accepted since.

A corrected address is a new owner or invitation, so it starts with no refusal.
"""

from typing import Literal

from django.db.models import Exists, OuterRef, Q, QuerySet

from pvdog.base.accounts.models import Operator, Owner
from pvdog.base.alerts.models import Message, MessageState
from pvdog.base.fleet.models import System


def latest_for(owner: Owner) -> Message | None:
    return _unresolved("owner").filter(owner=owner).order_by("finished_at").last()


def unreached_systems(operator: Operator) -> QuerySet[System]:
    """Watched systems whose owner's mail is refused."""
    owners = _unresolved("owner").filter(operator=operator).values("owner")
    return System.objects.of(operator).filter(is_active=True, owner__in=owners)


def unreached_colleagues(operator: Operator) -> set[str]:
    """The addresses of members and invited people whose mail is refused."""
    members = _unresolved("member").filter(member__operator=operator)
    invited = _unresolved("invitation").filter(invitation__operator=operator)
    return {
        *members.values_list("member__user__email", flat=True),
        *invited.values_list("invitation__email", flat=True),
    }


def _unresolved(recipient: Literal["owner", "member", "invitation"]) -> QuerySet[Message]:
    accepted_since = Message.unscoped.filter(
        Q((recipient, OuterRef(recipient))),
        state=MessageState.SENT,
        finished_at__gt=OuterRef("finished_at"),
    )
    return Message.unscoped.filter(~Exists(accepted_since), state=MessageState.REFUSED)
