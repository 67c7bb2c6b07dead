from datetime import datetime

from django.db import models

from pvdog.base.accounts.tenancy import TenantModel
from pvdog.base.fleet.models import System
from pvdog.methods.monthly.models.state import SystemState
from pvdog.methods.monthly.models.verdicts import Verdict, VerdictStatus
from pvdog.methods.monthly.periods import Period


class MonthlySummary(TenantModel):
    """A system's state by the monthly check, what is announced, and when its review is due."""

    system = models.OneToOneField(System, models.CASCADE, related_name="summary")
    state_code = models.PositiveSmallIntegerField(
        choices=SystemState, default=SystemState.NO_READING
    )
    verdict = models.ForeignKey(
        Verdict, models.SET_NULL, null=True, related_name="+"
    )  # the verdict that gives the state
    index = models.FloatField(null=True)  # the verdict's
    problem_since = models.DateField(null=True)  # the first day of the standing alarm or watch
    awaited_start = models.DateField(null=True)  # the period that has weather but no reading
    awaited_end = models.DateField(null=True)
    announced_end = models.DateField(null=True)  # of the latest announced verdict
    announced_status = models.CharField(max_length=10, choices=VerdictStatus, blank=True)
    alarm_start = models.DateField(null=True)  # the period that raised the open alert
    alarm_end = models.DateField(null=True)
    watch_end = models.DateField(null=True)  # of the period that raised the open watch
    suggested_meter_day = models.PositiveSmallIntegerField(null=True)
    reminded_end = models.DateField(null=True)
    reminded_at = models.DateTimeField(null=True)
    mailed_owner_id = models.UUIDField(null=True)  # the owner who got these mails
    # The days whose output is yet to be rolled up into readings.
    rollup_start = models.DateField(null=True, db_column="unrolled_start")
    rollup_end = models.DateField(null=True, db_column="unrolled_end")
    review_at = models.DateTimeField(null=True, db_index=True)  # when work is due, if any is

    INTERNAL_FIELDS = ["mailed_owner_id"]

    class Meta:
        db_table = "monthly_standing"

    def __str__(self) -> str:
        return self.state.slug

    @property
    def state(self) -> SystemState:
        """The state by the monthly check alone, ignoring other methods' alarms."""
        return SystemState(self.state_code)

    def review_by(self, moment: datetime) -> None:
        self.review_at = min(self.review_at or moment, moment)

    def is_undecided(self, entered: Verdict | None, judged: Verdict | None) -> bool:
        """Whether the reading that raised the open alert was replaced by one not yet judged."""
        if self.alarm_start is None or entered is None or entered.is_quiet:
            return False
        return entered.end >= self.alarm_start and not (judged and judged.end >= self.alarm_start)

    @property
    def awaited(self) -> Period | None:
        return (
            Period(self.awaited_start, self.awaited_end)
            if self.awaited_start and self.awaited_end
            else None
        )
