"""The infrared inspections' part of the evidence about each roof."""

from collections.abc import Mapping
from uuid import UUID

from django.utils import timezone

from pvdog.base import bulk
from pvdog.base.alerts.models import Alert
from pvdog.methods.findings import Evidence, Finding, Topic
from pvdog.methods.inspections.models import ALERT_KIND

NAME = "inspections"


def gather(by_system: Mapping[UUID, Evidence]) -> None:
    alerts = Alert.unscoped.filter(
        system__in=bulk.among(by_system), kind=ALERT_KIND, closed_at=None
    )
    for pk, raised_at in alerts.values_list("system", "created_at"):
        day = timezone.localdate(raised_at)
        by_system[pk].findings.append(
            Finding(Topic.OPEN_BYPASS, NAME, day, day, day, ALERT_KIND, is_news=True)
        )
