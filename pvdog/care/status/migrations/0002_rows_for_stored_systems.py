"""A status row for each stored system, with its loss. `migrate` then decides each of them."""

from itertools import islice
from typing import Any

from django.db import migrations
from django.utils import timezone

_LOSS = ["lost_kwh", "lost_yen", "lost_kwh_per_year", "lost_yen_per_year"]


def _add_rows(apps: Any, editor: Any) -> None:
    status, now = apps.get_model("status", "RoofStatus"), timezone.now()
    summaries = apps.get_model("monthly", "MonthlySummary")._base_manager
    rows = (
        status(**values, since=timezone.localdate(now), due_at=now)
        for values in summaries.values("system_id", "operator_id", *_LOSS).iterator()
    )
    while batch := list(islice(rows, 1000)):
        status._base_manager.bulk_create(batch)


class Migration(migrations.Migration):
    dependencies = [("status", "0001_initial"), ("monthly", "0006_plain_names")]

    operations = [migrations.RunPython(_add_rows, migrations.RunPython.noop)]
