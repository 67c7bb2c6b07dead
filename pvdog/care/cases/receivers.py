from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet
from django.db.models.signals import post_delete, pre_delete
from django.dispatch import receiver

from pvdog.base.accounts.models import Member
from pvdog.base.alerts.models import Notice
from pvdog.base.alerts.signals import announced, screening
from pvdog.base.fleet.models import System
from pvdog.base.fleet.signals import owner_changed, systems_changed
from pvdog.care.cases import following, mutes, services
from pvdog.care.cases.models import Case, CaseState, Entry, Event
from pvdog.methods.daily.models import Repair
from pvdog.methods.daily.signals import diagnosed
from pvdog.methods.strings.signals import judged


@receiver(screening)
def _screen(notices: Sequence[Notice], **kwargs: Any) -> list[Notice]:
    return mutes.muted_among(notices)


@receiver(announced)
def _follow(told: Sequence[Notice], **kwargs: Any) -> None:
    following.follow(told)


@receiver([diagnosed, judged])
def _diagnosed(systems: Sequence[System], **kwargs: Any) -> None:
    following.check_repairs([system.pk for system in systems])


@receiver(post_delete, sender=Repair)
def _repair_withdrawn(instance: Repair, origin: object, **kwargs: Any) -> None:
    if origin is instance:  # and not along with its whole system
        waiting = Case.unscoped.filter(system=instance.system_id, closed_at=None)
        for case in waiting.filter(repaired_on=instance.day):
            services.reopen(case, None)


@receiver(pre_delete, sender=Member)
def _member_leaves(instance: Member, **kwargs: Any) -> None:
    Case.unscoped.filter(assignee=instance, state=CaseState.ASSIGNED).update(state=CaseState.OPEN)


@receiver(systems_changed)
def _assignee_stayed_behind(systems: QuerySet[System], **kwargs: Any) -> None:
    """A system that passes to another operator leaves its assignee with the former one."""
    cases = Case.unscoped.filter(system__in=systems, state=CaseState.ASSIGNED, assignee=None)
    cases.update(state=CaseState.OPEN)


@receiver(owner_changed)
def _hide_notes(system: System, **kwargs: Any) -> None:
    """One household's words and photos are not shown to the next."""
    Entry.unscoped.filter(case__system=system, event=Event.NOTE).update(is_internal=True)
