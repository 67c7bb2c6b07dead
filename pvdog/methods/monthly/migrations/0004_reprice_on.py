"""Losses that were priced at the former flat default become due to be priced again."""

from datetime import date
from typing import Any

from django.db import migrations, models

_LONG_AGO = date(2000, 1, 1)


def _mark_losses(apps: Any, editor: Any) -> None:
    standings = apps.get_model("monthly", "Standing")._base_manager
    standings.exclude(lost_kwh=0, lost_kwh_per_year=0).update(reprice_on=_LONG_AGO)
    if editor.connection.vendor == "postgresql":
        editor.connection.check_constraints()  # it builds no index while checks are pending


class Migration(migrations.Migration):
    dependencies = [("monthly", "0003_readings_in_api_order")]

    operations = [
        migrations.AddField(
            model_name="standing",
            name="reprice_on",
            field=models.DateField(db_index=True, null=True),
        ),
        migrations.RunPython(_mark_losses, migrations.RunPython.noop),
    ]
