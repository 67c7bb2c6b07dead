import uuid

import django.db.models.deletion
import django.db.models.manager
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0002_initial"),
        ("fleet", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Diagnosis",
            fields=[
                (
                    "system",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="diagnosis",
                        serialize=False,
                        to="fleet.system",
                    ),
                ),
                (
                    "first_day",
                    models.DateField(
                        help_text="The first day that is diagnosed. Null without fine data.",
                        null=True,
                    ),
                ),
                (
                    "last_day",
                    models.DateField(help_text="The latest day that is diagnosed.", null=True),
                ),
                (
                    "step_s",
                    models.PositiveIntegerField(
                        help_text="How far apart the latest data is.", null=True
                    ),
                ),
                ("state", models.BinaryField(default=b"")),
                ("model_version", models.CharField(blank=True, max_length=60)),
                ("by_cell", models.JSONField(default=dict)),
                ("shade", models.JSONField(null=True)),
                ("orientation", models.JSONField(null=True)),
                ("oriented_on", models.DateField(null=True)),
                ("check_from", models.DateField(null=True)),
                ("redo_from", models.DateField(null=True)),
                ("due_at", models.DateTimeField(db_index=True, null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Episode",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("stopped", "Generation has stopped"),
                            ("loss", "Generation has dropped"),
                            ("low", "The performance index is low"),
                            ("no_data", "No data is arriving"),
                            ("clock", "The monitor's clock is wrong"),
                        ],
                        max_length=10,
                    ),
                ),
                ("found_on", models.DateField(help_text="The day whose data showed it.")),
                ("began_on", models.DateField(help_text="When it began, as estimated.", null=True)),
                ("ended_on", models.DateField(help_text="Null while it lasts.", null=True)),
                (
                    "is_reset",
                    models.BooleanField(
                        default=False,
                        help_text="A repair or an equipment change ended it, not the data.",
                    ),
                ),
                (
                    "loss",
                    models.FloatField(help_text="The share of the output that is lost.", null=True),
                ),
                (
                    "loss_low",
                    models.FloatField(help_text="The lower end of its 95% interval.", null=True),
                ),
                (
                    "loss_high",
                    models.FloatField(help_text="The upper end of its 95% interval.", null=True),
                ),
                (
                    "clock_offset_h",
                    models.FloatField(
                        help_text="How far the monitor's clock is ahead of the true time.",
                        null=True,
                    ),
                ),
                (
                    "system",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="episodes",
                        to="fleet.system",
                    ),
                ),
            ],
            options={
                "ordering": ["-found_on", "kind"],
            },
        ),
        migrations.CreateModel(
            name="Checkpoint",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField()),
                ("step_s", models.PositiveIntegerField(null=True)),
                ("state", models.BinaryField()),
                (
                    "system",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="fleet.system",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("system", "day"), name="one_checkpoint")
                ],
            },
        ),
        migrations.CreateModel(
            name="DiagnosedDay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField()),
                (
                    "opi",
                    models.FloatField(
                        help_text="The Operating Performance Index of the 30 days that end with this one: about 1 for a sound system. Null while there is too little data.",
                        null=True,
                    ),
                ),
                (
                    "level",
                    models.FloatField(
                        help_text="Recent output against the system's own past: 1 when nothing has changed. Null while that past is being learnt.",
                        null=True,
                    ),
                ),
                ("actual_kwh", models.FloatField(help_text="The output that is known.", null=True)),
                (
                    "expected_kwh",
                    models.FloatField(
                        help_text="For the times at which both output and weather are known.",
                        null=True,
                    ),
                ),
                (
                    "irradiation_kwh_m2",
                    models.FloatField(help_text="Horizontal, as far as the weather is known."),
                ),
                ("output_crc", models.BigIntegerField()),
                ("format_version", models.PositiveSmallIntegerField()),
                ("packed", models.BinaryField()),
                (
                    "system",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="days",
                        to="fleet.system",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("system", "day"), name="one_diagnosed_day")
                ],
            },
        ),
        migrations.CreateModel(
            name="Repair",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "day",
                    models.DateField(help_text="The first day on which the system ran repaired."),
                ),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("owner", "Owner"),
                            ("operator", "Operator"),
                            ("api", "API"),
                            ("measured", "Measured data"),
                        ],
                        max_length=10,
                    ),
                ),
                ("author", models.CharField(max_length=254)),
                (
                    "operator",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="accounts.operator",
                    ),
                ),
                (
                    "system",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="repairs",
                        to="fleet.system",
                    ),
                ),
            ],
            options={
                "ordering": ["-day"],
                "constraints": [
                    models.UniqueConstraint(fields=("system", "day"), name="one_repair_a_day")
                ],
            },
            managers=[
                ("unscoped", django.db.models.manager.Manager()),
            ],
        ),
    ]
