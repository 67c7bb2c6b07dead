from typing import Any

from django.db import migrations, models

_KINDS = ["fleet", "monitor", "strings", "weather", "plants", "actuals", "frames"]


def name_kinds(apps: Any, schema_editor: Any) -> None:
    uploads = apps.get_model("imports", "Upload")._base_manager
    uploads.filter(is_strings=True).update(kind="strings")
    uploads.filter(system=None).update(kind="fleet")
    schema_editor.connection.check_constraints()  # PostgreSQL alters no table with checks pending


class Migration(migrations.Migration):
    dependencies = [("imports", "0003_guard_default_manager")]

    operations = [
        migrations.AddField(
            "upload",
            "kind",
            models.CharField(
                max_length=10, choices=[(kind, kind.title()) for kind in _KINDS], default="monitor"
            ),
            preserve_default=False,
        ),
        migrations.AddField("upload", "region_id", models.UUIDField(null=True)),
        migrations.AddField("part", "file_number", models.PositiveSmallIntegerField(default=0)),
        migrations.AddField("part", "filename", models.CharField(max_length=255, default="")),
        migrations.RunPython(name_kinds),
        migrations.RemoveField("upload", "is_strings"),
    ]
