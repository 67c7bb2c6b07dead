"""Rename models and fields in Python only. Tables and columns stay."""

import uuid

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("monthly", "0005_guard_default_manager")]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.RenameModel("Standing", "MonthlySummary"),
                migrations.AlterModelTable("monthlysummary", "monthly_standing"),
                migrations.RenameModel("Outlook", "CachedBaseline"),
                migrations.AlterModelTable("cachedbaseline", "monthly_outlook"),
                migrations.AlterField(
                    "monthlysummary",
                    "system",
                    models.OneToOneField("fleet.system", models.CASCADE, related_name="summary"),
                ),
                migrations.RenameField("monthlysummary", "unrolled_start", "rollup_start"),
                migrations.AlterField(
                    "monthlysummary",
                    "rollup_start",
                    models.DateField(db_column="unrolled_start", null=True),
                ),
                migrations.RenameField("monthlysummary", "unrolled_end", "rollup_end"),
                migrations.AlterField(
                    "monthlysummary",
                    "rollup_end",
                    models.DateField(db_column="unrolled_end", null=True),
                ),
                migrations.RenameField("verdict", "heard", "neighbourhood_revision"),
                migrations.AlterField(
                    "verdict",
                    "neighbourhood_revision",
                    models.UUIDField(db_column="heard", null=True),
                ),
                migrations.RenameField("verdict", "surprise", "residual"),
                migrations.AlterField(
                    "verdict",
                    "residual",
                    models.FloatField(
                        db_column="surprise",
                        null=True,
                        help_text="-0.1 is a tenth under its usual, going by its own history alone.",
                    ),
                ),
                migrations.RenameField("neighbourhood", "surprise", "residual"),
                migrations.AlterField(
                    "neighbourhood", "residual", models.FloatField(db_column="surprise", null=True)
                ),
                migrations.RenameField("neighbourhood", "edition", "revision"),
                migrations.AlterField(
                    "neighbourhood",
                    "revision",
                    models.UUIDField(db_column="edition", default=uuid.uuid4),
                ),
                migrations.RenameField("neighbourhood", "is_heard", "is_propagated"),
                migrations.AlterField(
                    "neighbourhood",
                    "is_propagated",
                    models.BooleanField(db_column="is_heard", default=False, db_index=True),
                ),
            ]
        )
    ]
