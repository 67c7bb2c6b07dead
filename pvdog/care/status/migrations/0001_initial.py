import uuid

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0005_guard_default_manager"),
        ("fleet", "0004_guard_default_manager"),
    ]

    operations = [
        migrations.CreateModel(
            name="RoofStatus",
            fields=[
                (
                    "system",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="status",
                        serialize=False,
                        to="fleet.system",
                    ),
                ),
                (
                    "status_code",
                    models.PositiveSmallIntegerField(
                        choices=[
                            (10, "Safety risk"),
                            (20, "Stopped"),
                            (30, "Losing energy"),
                            (40, "Watch"),
                            (50, "Check the data"),
                            (60, "Repaired, being checked"),
                            (70, "Waiting"),
                            (80, "Normal"),
                        ],
                        default=70,
                    ),
                ),
                (
                    "topic",
                    models.CharField(
                        choices=[
                            ("open_bypass", "A part on the roof is a fire risk"),
                            ("stopped", "Generation has stopped"),
                            ("dropped", "Generation has dropped"),
                            ("low", "Generation is low"),
                            ("string_fault", "Some of the panels have a fault"),
                            ("repair_failed", "Generation is not back after the repair"),
                            ("below_usual", "Generation is lower than usual"),
                            ("slip", "Please check the number that was entered"),
                            ("registration", "The data does not fit the registered panels"),
                            ("silence", "No data is arriving"),
                            ("clock", "The monitor's clock is wrong"),
                            ("weather_suspect", "The weather data is in doubt"),
                            ("repaired", "Repaired. We are checking the result"),
                            ("snow", "No fault: snow lowered the generation"),
                            ("shade", "No fault: seasonal shade lowered the generation"),
                            ("curtailment", "No fault: the grid operator held the output back"),
                            ("sound", "Generation is normal"),
                            ("no_weather", "Saved. Waiting for the weather"),
                            ("unjudged", "We cannot judge this period"),
                            ("no_reading", "Waiting for the first data"),
                            ("paused", "Watching is paused"),
                        ],
                        default="no_reading",
                        max_length=20,
                    ),
                ),
                (
                    "next_step",
                    models.CharField(
                        choices=[
                            ("call_installer", "Call the installer"),
                            ("ask_inspection", "Ask for an inspection"),
                            ("await_installer", "Write to the installer"),
                            ("check_reading", "Correct the number"),
                            ("check_monitor", "Contact the installer"),
                            ("enter_reading", "Enter my generation"),
                            ("none", "Nothing to do"),
                        ],
                        default="none",
                        max_length=20,
                    ),
                ),
                ("since", models.DateField()),
                ("share", models.FloatField(null=True)),
                ("usual_share", models.FloatField(null=True)),
                ("start", models.DateField(null=True)),
                ("end", models.DateField(null=True)),
                ("lost_kwh", models.FloatField(default=0)),
                ("lost_yen", models.FloatField(default=0)),
                ("lost_kwh_per_year", models.FloatField(default=0)),
                ("lost_yen_per_year", models.FloatField(default=0)),
                ("repaired_on", models.DateField(null=True)),
                ("findings", models.JSONField(default=list)),
                ("due_at", models.DateTimeField(db_index=True, null=True)),
                (
                    "operator",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="accounts.operator",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Thread",
            fields=[
                (
                    "system",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="fleet.system",
                    ),
                ),
                (
                    "told_code",
                    models.PositiveSmallIntegerField(
                        choices=[
                            (10, "Safety risk"),
                            (20, "Stopped"),
                            (30, "Losing energy"),
                            (40, "Watch"),
                            (50, "Check the data"),
                            (60, "Repaired, being checked"),
                            (70, "Waiting"),
                            (80, "Normal"),
                        ],
                        null=True,
                    ),
                ),
                ("told_share", models.FloatField(null=True)),
                ("told_repair_on", models.DateField(null=True)),
                ("problem_id", models.UUIDField(null=True)),
                ("kinds", models.JSONField(default=list)),
                ("seen_until", models.DateField(null=True)),
                ("result_end", models.DateField(null=True)),
                ("result_status", models.CharField(blank=True, max_length=10)),
                (
                    "published_code",
                    models.PositiveSmallIntegerField(
                        choices=[
                            (10, "Safety risk"),
                            (20, "Stopped"),
                            (30, "Losing energy"),
                            (40, "Watch"),
                            (50, "Check the data"),
                            (60, "Repaired, being checked"),
                            (70, "Waiting"),
                            (80, "Normal"),
                        ],
                        null=True,
                    ),
                ),
                (
                    "owner",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="accounts.owner",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="StatusEvent",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "event",
                    models.CharField(
                        choices=[
                            ("opened", "Opened"),
                            ("worsened", "Worsened"),
                            ("eased", "Eased"),
                            ("repaired", "Repaired"),
                            ("persisted", "Persisted"),
                            ("recovered", "Recovered"),
                            ("withdrawn", "Withdrawn"),
                            ("result", "Result"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "status_code",
                    models.PositiveSmallIntegerField(
                        choices=[
                            (10, "Safety risk"),
                            (20, "Stopped"),
                            (30, "Losing energy"),
                            (40, "Watch"),
                            (50, "Check the data"),
                            (60, "Repaired, being checked"),
                            (70, "Waiting"),
                            (80, "Normal"),
                        ]
                    ),
                ),
                (
                    "topic",
                    models.CharField(
                        choices=[
                            ("open_bypass", "A part on the roof is a fire risk"),
                            ("stopped", "Generation has stopped"),
                            ("dropped", "Generation has dropped"),
                            ("low", "Generation is low"),
                            ("string_fault", "Some of the panels have a fault"),
                            ("repair_failed", "Generation is not back after the repair"),
                            ("below_usual", "Generation is lower than usual"),
                            ("slip", "Please check the number that was entered"),
                            ("registration", "The data does not fit the registered panels"),
                            ("silence", "No data is arriving"),
                            ("clock", "The monitor's clock is wrong"),
                            ("weather_suspect", "The weather data is in doubt"),
                            ("repaired", "Repaired. We are checking the result"),
                            ("snow", "No fault: snow lowered the generation"),
                            ("shade", "No fault: seasonal shade lowered the generation"),
                            ("curtailment", "No fault: the grid operator held the output back"),
                            ("sound", "Generation is normal"),
                            ("no_weather", "Saved. Waiting for the weather"),
                            ("unjudged", "We cannot judge this period"),
                            ("no_reading", "Waiting for the first data"),
                            ("paused", "Watching is paused"),
                        ],
                        max_length=20,
                    ),
                ),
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
                        related_name="status_events",
                        to="fleet.system",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(
                        fields=["operator", "created_at"], name="status_stat_operato_3ebb59_idx"
                    )
                ],
            },
        ),
    ]
