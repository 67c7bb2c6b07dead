from django.db import migrations, models


class Migration(migrations.Migration):
    """Rename a field in Python only: its column and its rows stay as they are."""

    dependencies = [("monthly", "0007_losses_to_status")]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.RemoveConstraint("neighbourhood", "one_neighbourhood"),
                migrations.RenameField("neighbourhood", "uploader", "operator_key"),
                migrations.AlterField(
                    "neighbourhood",
                    "operator_key",
                    models.CharField(blank=True, db_column="uploader", max_length=36),
                ),
                migrations.AddConstraint(
                    "neighbourhood",
                    models.UniqueConstraint(
                        fields=("station", "operator_key", "start", "end"), name="one_neighbourhood"
                    ),
                ),
            ]
        )
    ]
