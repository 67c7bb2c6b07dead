from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from django.dispatch import receiver

from pvdog.base import bulk
from pvdog.base.alerts import outbox
from pvdog.base.alerts.models import Message, Notice
from pvdog.base.alerts.signals import announced
from pvdog.base.fleet.models import System
from pvdog.base.fleet.signals import owner_changed
from pvdog.care.vendors import services
from pvdog.care.vendors.models import WEBHOOK, Grant


@receiver(owner_changed)
def _end_access(system: System, **kwargs: Any) -> None:
    services.end_access_for_new_owner(system)


@receiver(announced)
def _tell_vendors(notices: Sequence[Notice], **kwargs: Any) -> None:
    grants = defaultdict(list)
    for grant in Grant.unscoped.filter(
        system__in=bulk.among(notice.system_id for notice in notices),
        revoked_at=None,
        vendor__webhook__isnull=False,
    ):
        grants[grant.system_id].append(grant)
    outbox.queue(
        *(
            Message(
                channel=WEBHOOK,
                kind=notice.kind,
                key=f"{notice.pk}:{grant.vendor_id}",
                operator_id=notice.operator_id,
                vendor_id=grant.vendor_id,
                system_id=notice.system_id,
                notice=notice,
                details={"grant": str(grant.pk)},
            )
            for notice in notices
            for grant in grants[notice.system_id]
        )
    )
