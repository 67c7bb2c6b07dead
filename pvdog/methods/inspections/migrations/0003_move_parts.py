from typing import Any

from django.db import migrations, models


def move_files(apps: Any, schema_editor: Any) -> None:
    """Give each unread inspection an upload, which takes over its files and any due reading."""
    uploads = apps.get_model("imports", "Upload")._base_manager
    for inspection in apps.get_model("inspections", "Inspection")._base_manager.filter(width=None):
        parts = inspection.parts.order_by("id")
        upload = uploads.create(
            kind="frames",
            operator_id=inspection.operator_id,
            system_id=inspection.system_id,
            filename=parts.values_list("filename", flat=True).first() or "",
            source=inspection.source,
            author_name=inspection.author_name,
            language=inspection.language,
            stage="reading" if inspection.stage == "reading" else "failed",
            error=inspection.error,
            due_at=inspection.due_at,
        )
        uploads.filter(pk=upload.pk).update(created_at=inspection.created_at)
        for part in parts.values("file_number", "filename", "packed").iterator(1):
            upload.parts.create(**part)
        inspection.upload, inspection.due_at = upload, None
        inspection.save(update_fields=["upload", "due_at"])
    schema_editor.connection.check_constraints()  # PostgreSQL alters no table with checks pending


class Migration(migrations.Migration):
    dependencies = [("inspections", "0002_guard_default_manager"), ("imports", "0004_file_kinds")]

    operations = [
        migrations.AddField(
            "inspection",
            "upload",
            models.OneToOneField(
                "imports.Upload", models.CASCADE, null=True, related_name="inspection"
            ),
        ),
        migrations.RunPython(move_files),
        migrations.DeleteModel("Part"),
    ]
