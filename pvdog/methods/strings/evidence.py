"""The string diagnosis's part of the evidence about each roof."""

from collections.abc import Mapping
from uuid import UUID

from django.db.models import Min
from django.db.models.functions import Coalesce

from pvdog.base import bulk
from pvdog.methods.findings import Evidence, Finding, Topic
from pvdog.methods.strings.models import ALERT_KIND, Fault

NAME = "strings"


def gather(by_system: Mapping[UUID, Evidence]) -> None:
    lasting = Fault.unscoped.filter(
        string__layout__in=bulk.among(by_system), is_told=True, ended_on=None
    )
    rows = lasting.values_list(
        "string__layout", "string__layout__first_day", "string__layout__last_day"
    ).annotate(since=Min(Coalesce("onset", "found_on")))
    for pk, start, end, since in rows.order_by():
        by_system[pk].findings.append(
            Finding(
                Topic.STRING_FAULT,
                NAME,
                start or since,
                end or since,
                since,
                ALERT_KIND,
                is_news=True,
            )
        )
