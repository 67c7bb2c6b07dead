"""The open alerts that show a system as an alarm, whatever its monthly check says."""

from typing import Any

from django.db import models
from django.utils.translation import gettext as _

from pvdog.base.alerts.models import Alert
from pvdog.methods.all import ALERT_KINDS
from pvdog.methods.monthly.models import MonthlySummary, SystemState


def safety_kinds() -> list[str]:
    return [name for name, kind in ALERT_KINDS.items() if kind.is_safety]


def open_alarms() -> models.QuerySet[Alert]:
    """Every operator's open alarms, most urgent first."""
    kinds = sorted(
        (k for k in ALERT_KINDS.values() if not k.name.startswith("monthly.")),
        key=lambda k: not k.is_safety,
    )
    urgency = models.Case(*(models.When(kind=kind.name, then=n) for n, kind in enumerate(kinds)))
    names = [kind.name for kind in kinds]
    return Alert.unscoped.filter(kind__in=names, closed_at=None).order_by(urgency)


def with_alarms(system: str = "system__") -> "models.Prefetch[Any]":
    """A prefetch of `alarms`. `system` is the lookup path from the listed rows to the system."""
    return models.Prefetch(f"{system}alerts", open_alarms(), to_attr="alarms")


def alarms_of(summary: MonthlySummary) -> list[Alert]:
    models.prefetch_related_objects([summary], with_alarms())
    return [] if summary.state == SystemState.PAUSED else summary.system.alarms  # type: ignore[attr-defined]


def overall_state(summary: MonthlySummary) -> SystemState:
    return SystemState.ALARM if alarms_of(summary) else summary.state


def label(alert: Alert) -> str:
    return str(ALERT_KINDS[alert.kind].label)


def still_open(alarm: Alert) -> str:
    """A sentence saying that an alarm is still open, to go beside a normal month."""
    text = _("An alarm is still open, apart from the monthly check: %(alarm)s")
    return text % {"alarm": label(alarm)}
