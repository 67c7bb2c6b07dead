"""The contents of an operator's weekly digest, read in a fixed number of queries."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from django.db.models import F, OuterRef, Q, QuerySet, Subquery, Sum
from django.utils import timezone

from pvdog.base.accounts.models import Operator
from pvdog.base.alerts.models import Alert, AlertChange, Notice
from pvdog.base.alerts.notices import causes, covers
from pvdog.care.cases.models import Case, Mute
from pvdog.care.cases.mutes import unmuted
from pvdog.care.status.models import Loss, RoofStatus
from pvdog.methods.monthly.models import MonthlySummary, SystemState

WATCH = "monthly.watch"


@dataclass
class Week:
    """One operator's week, leaving out paused systems and muted alarms."""

    operator: Operator
    since: datetime
    until: datetime

    @property
    def alarms(self) -> list[Notice]:
        return [notice for notice in self._problems if notice.kind != WATCH]

    @property
    def watches(self) -> list[Notice]:
        """The open watches of systems that have no alarm."""
        alarmed = {alarm.system_id for alarm in self.alarms}
        return [notice for notice in self._problems if notice.system_id not in alarmed]

    @cached_property
    def _problems(self) -> list[Notice]:
        """The latest notice of each open alert, worst first as on the dashboard."""
        problems = self._notices.filter(change__in=[AlertChange.RAISED, AlertChange.CONTINUED])
        latest = problems.filter(alert=OuterRef("pk")).order_by("-created_at").values("pk")[:1]
        alerts = Alert.objects.of(self.operator).filter(closed_at=None)
        notices = problems.filter(pk__in=alerts.values(notice=Subquery(latest)))
        statuses = RoofStatus.objects.of(self.operator).order_by(
            "status_code", "-lost_yen_per_year"
        )
        ranks = {pk: n for n, pk in enumerate(statuses.values_list("pk", flat=True))}
        muted = defaultdict(set)
        for mute in Mute.objects.of(self.operator).filter(ends_at__gt=timezone.now()):
            muted[mute.system_id].add(mute.subject)
        told = [n for n in notices if not covers(muted[n.system_id], n.kind, causes(n))]
        return sorted(told, key=lambda n: (ranks.get(n.system_id, 0), n.kind))

    def is_new(self, alarm: Notice) -> bool:
        return alarm.alert is not None and alarm.alert.created_at >= self.since

    @property
    def recoveries(self) -> list[Notice]:
        week = Q(created_at__gte=self.since, created_at__lt=self.until)
        found = self._notices.filter(week, change=AlertChange.RECOVERED).order_by("created_at")
        # A recorded repair also closes an alert, but is not yet a recovery.
        shown = (n for n in unmuted(list(found)) if not n.details.get("is_reset"))
        return [notice for notice in shown if not notice.details.get("is_repeat")]

    @property
    def loss(self) -> Loss:
        statuses = RoofStatus.objects.of(self.operator)
        return Loss(*statuses.aggregate(*(Sum(f, default=0.0) for f in Loss._fields)).values())

    @property
    def unread(self) -> QuerySet[MonthlySummary]:
        """Systems whose reading is awaited or that never had one."""
        lacking = Q(awaited_end__isnull=False) | Q(state_code=SystemState.NO_READING)
        found = MonthlySummary.objects.of(self.operator).filter(lacking, system__is_active=True)
        oldest_first = F("verdict__end").asc(nulls_first=True)
        return found.select_related("system").order_by(oldest_first, "created_at")

    @property
    def cases(self) -> QuerySet[Case]:
        found = Case.objects.of(self.operator).filter(closed_at=None, system__is_active=True)
        return found.select_related("system", "assignee__user").order_by("created_at")

    @property
    def _notices(self) -> QuerySet[Notice]:
        found = Notice.objects.of(self.operator).filter(system__is_active=True)
        return found.select_related("system", "alert")
