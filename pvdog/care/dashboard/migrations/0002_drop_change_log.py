"""The dashboard reads the stored statuses, so the log of changes and its triggers go."""

from importlib import import_module

from django.db import migrations

_first = import_module("pvdog.care.dashboard.migrations.0001_change_log")


class Migration(migrations.Migration):
    dependencies = [("dashboard", "0001_change_log")]

    operations = [migrations.RunPython(_first._drop, _first._create)]
