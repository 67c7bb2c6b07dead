"""Rename a model in Python only. Its table stays."""

from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("strings", "0001_initial")]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.RenameModel("Verdict", "StringVerdict"),
                migrations.AlterModelTable("stringverdict", "strings_verdict"),
            ]
        )
    ]
