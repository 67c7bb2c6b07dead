"""Rename a model in Python only. Its table stays."""

from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("privacy", "0002_guard_default_manager")]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.RenameModel("Entry", "AuditEntry"),
                migrations.AlterModelTable("auditentry", "privacy_entry"),
            ]
        )
    ]
