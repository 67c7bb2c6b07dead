"""Rename a model in Python only. Its table stays."""

from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("cases", "0003_guard_default_manager")]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.RenameModel("Entry", "TimelineEntry"),
                migrations.AlterModelTable("timelineentry", "cases_entry"),
            ]
        )
    ]
