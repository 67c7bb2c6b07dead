from typing import Any

from django.db import migrations, models


def keep_losses_until_the_replay(apps: Any, _schema_editor: Any) -> None:
    """Stored losses reach to the last day. A new model version replays them on the next run."""
    apps.get_model("daily", "Diagnosis")._base_manager.update(peer_day=models.F("last_day"))


class Migration(migrations.Migration):
    dependencies = [("daily", "0004_backfill")]

    operations = [
        migrations.AddField("checkpoint", "peer_crc", models.BigIntegerField(null=True)),
        migrations.AddField("checkpoint", "peer_state", models.BinaryField(default=b"")),
        migrations.AddField("diagnosedday", "loss_alone", models.JSONField(null=True)),
        migrations.AddField("diagnosis", "peer_crc", models.BigIntegerField(null=True)),
        migrations.AddField("diagnosis", "peer_day", models.DateField(null=True)),
        migrations.AddField("diagnosis", "peer_state", models.BinaryField(default=b"")),
        migrations.RunPython(keep_losses_until_the_replay, migrations.RunPython.noop),
    ]
