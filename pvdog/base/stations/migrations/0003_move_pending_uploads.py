import zlib
from typing import Any

from django.conf import settings
from django.db import migrations
from django.utils import timezone


def move_files(apps: Any, schema_editor: Any) -> None:
    """Each waited for its stations to be named, so it is read again and not saved unasked."""
    uploads = apps.get_model("imports", "Upload")._base_manager
    for pending in apps.get_model("stations", "PendingUpload")._base_manager.iterator(1):
        upload = uploads.create(
            id=pending.id,
            kind="weather",
            operator_id=pending.operator_id,
            filename=pending.filename,
            source="operator",
            language=settings.LANGUAGE_CODE,
            choices={"always_ask": True},
            due_at=timezone.now(),
        )
        uploads.filter(pk=upload.pk).update(created_at=pending.created_at)
        upload.parts.create(filename=pending.filename, packed=zlib.compress(pending.content))
    schema_editor.connection.check_constraints()  # PostgreSQL alters no table with checks pending


class Migration(migrations.Migration):
    dependencies = [("stations", "0002_guard_default_manager"), ("imports", "0004_file_kinds")]

    operations = [migrations.RunPython(move_files), migrations.DeleteModel("PendingUpload")]
