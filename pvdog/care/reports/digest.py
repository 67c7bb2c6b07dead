"""The roofs in an operator's digests, read from their statuses in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from uuid import UUID

from django.db.models import Exists, F, OuterRef, Q, QuerySet, Subquery, Sum
from django.utils import timezone

from pvdog.base.accounts.models import Operator
from pvdog.base.alerts.models import Alert, Message
from pvdog.base.alerts.notices import covers
from pvdog.care.cases.models import Case, Mute
from pvdog.care.status.models import (
    WORST_FIRST,
    Event,
    Loss,
    NextStep,
    RoofStatus,
    StatusCode,
    StatusEvent,
)


@dataclass
class Digest:
    """One operator's day or week, without paused systems and muted problems. Worst first."""

    operator: Operator
    since: datetime
    until: datetime

    @classmethod
    def of(cls, message: Message) -> "Digest":
        assert message.member is not None
        edges = (datetime.fromisoformat(message.details[edge]) for edge in ("since", "until"))
        return cls(message.member.operator, *edges)

    @property
    def told(self) -> QuerySet[RoofStatus]:
        """The roofs that people were told of. `event` is the last that reported today's status."""
        same = self._events.filter(status_code=OuterRef("status_code")).order_by("-created_at")
        # A digest that was queued before statuses came has only the alerts to go by.
        alerts = Alert.objects.of(self.operator).filter(self.during, closed_at=None)
        is_upgraded = Q(
            system__in=alerts.values("system"), status_code__lte=StatusCode.CHECK_DATA
        ) & ~Exists(StatusEvent.unscoped.filter(system=OuterRef("pk")))
        events = StatusEvent.objects.of(self.operator).filter(self.during)
        found = self._roofs.filter(Q(system__in=events.values("system")) | is_upgraded)
        return found.annotate(event=Subquery(same.values("event")[:1]))

    @cached_property
    def problems(self) -> list[RoofStatus]:
        """The roofs with a problem, or with a repair that is being checked."""
        return list(self._roofs.filter(status_code__lte=StatusCode.REPAIRED))

    @cached_property
    def newly_alarmed(self) -> set[UUID]:
        events = StatusEvent.objects.of(self.operator).filter(
            created_at__gte=self.since,
            event__in=[Event.OPENED, Event.WORSENED, Event.PERSISTED],
            status_code__lte=StatusCode.LOSS,
        )
        alarmed = {status.pk for status in self.problems if status.code.is_alarm}
        return alarmed & set(events.values_list("system", flat=True))

    @property
    def recoveries(self) -> QuerySet[RoofStatus]:
        return self._without_problem.filter(self._has_recovered)

    @property
    def unread(self) -> QuerySet[RoofStatus]:
        """The other roofs whose owner is asked for a number, the longest without one first."""
        found = self._without_problem.filter(~self._has_recovered, next_step=NextStep.ENTER_READING)
        oldest_first = F("end").asc(nulls_first=True), "registered_at"
        return found.order_by(*oldest_first)

    @cached_property
    def cases(self) -> dict[UUID, Case]:
        """The open cases by system, oldest first."""
        found = Case.objects.of(self.operator).filter(closed_at=None, system__is_active=True)
        found = found.select_related("system__status", "assignee__user").order_by("created_at")
        return {case.system_id: case for case in found}

    @property
    def loss(self) -> Loss:
        statuses = RoofStatus.objects.of(self.operator)
        return Loss(*statuses.aggregate(*(Sum(f, default=0.0) for f in Loss._fields)).values())

    @property
    def during(self) -> Q:
        return Q(created_at__gte=self.since, created_at__lt=self.until)

    @property
    def _events(self) -> QuerySet[StatusEvent]:
        return StatusEvent.unscoped.filter(self.during, system=OuterRef("pk"))

    @property
    def _has_recovered(self) -> Exists:
        return Exists(self._events.filter(event=Event.RECOVERED))

    @property
    def _without_problem(self) -> QuerySet[RoofStatus]:
        return self._roofs.filter(status_code__gt=StatusCode.REPAIRED)

    @property
    def _roofs(self) -> QuerySet[RoofStatus]:
        found = RoofStatus.objects.of(self.operator).filter(system__is_active=True)
        return found.exclude(pk__in=self._muted).select_related("system").order_by(*WORST_FIRST)

    @cached_property
    def _muted(self) -> list[UUID]:
        mutes = Mute.objects.of(self.operator).filter(ends_at__gt=timezone.now())
        subjects = defaultdict(set)
        for system_id, subject in mutes.values_list("system", "subject"):
            subjects[system_id].add(subject)
        statuses = RoofStatus.objects.of(self.operator).filter(pk__in=mutes.values("system"))
        return [status.pk for status in statuses if _is_muted(status, subjects[status.pk])]


def _is_muted(status: RoofStatus, subjects: Collection[str]) -> bool:
    """Whether mutes cover all the findings that make the roof a problem."""
    problems = {code.slug for code in StatusCode if code.is_problem}
    own = [f for f in status.findings if f["status"] in problems and not f["set_aside"]]
    is_found = any(f["topic"] == status.topic for f in own)
    return is_found and all(covers(subjects, f["kind"], f["causes"]) for f in own)
