import uuid

import django.db.models.deletion
import django.db.models.manager
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("fleet", "0001_initial"),
        ("stations", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Reading",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("start", models.DateField()),
                ("end", models.DateField()),
                ("kwh", models.FloatField()),
                ("from_totals", models.BooleanField(default=False)),
                (
                    "is_measured",
                    models.BooleanField(
                        default=False, help_text="Summed from measured output, not entered."
                    ),
                ),
                ("updated_at", models.DateTimeField(auto_now=True)),
                ("withdrawn_at", models.DateTimeField(null=True)),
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
                        related_name="readings",
                        to="fleet.system",
                    ),
                ),
            ],
            managers=[
                ("unscoped", django.db.models.manager.Manager()),
            ],
        ),
        migrations.CreateModel(
            name="ReadingChange",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "action",
                    models.CharField(
                        choices=[
                            ("entered", "Entered"),
                            ("corrected", "Corrected"),
                            ("withdrawn", "Withdrawn"),
                        ],
                        max_length=10,
                    ),
                ),
                ("kwh", models.FloatField()),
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
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "reading",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="history",
                        to="monthly.reading",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="ToldDrop",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("month", models.DateField()),
                (
                    "operator",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="accounts.operator",
                    ),
                ),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="stations.station",
                    ),
                ),
            ],
            managers=[
                ("unscoped", django.db.models.manager.Manager()),
            ],
        ),
        migrations.CreateModel(
            name="MeterTotal",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("day", models.DateField()),
                ("total_kwh", models.FloatField()),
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
                ("withdrawn_at", models.DateTimeField(null=True)),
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
                        related_name="meter_totals",
                        to="fleet.system",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("withdrawn_at", None)),
                        fields=("system", "day"),
                        name="one_total_per_day",
                    )
                ],
            },
            managers=[
                ("unscoped", django.db.models.manager.Manager()),
            ],
        ),
        migrations.CreateModel(
            name="Neighbourhood",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("uploader", models.CharField(blank=True, max_length=36)),
                ("start", models.DateField()),
                ("end", models.DateField()),
                ("surprise", models.FloatField(null=True)),
                ("is_drop", models.BooleanField(default=False)),
                ("is_heard", models.BooleanField(db_index=True, default=False)),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="stations.station",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("station", "uploader", "start", "end"), name="one_neighbourhood"
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="Verdict",
            fields=[
                (
                    "reading",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="verdict",
                        serialize=False,
                        to="monthly.reading",
                    ),
                ),
                ("start", models.DateField()),
                ("end", models.DateField()),
                ("actual_kwh", models.FloatField()),
                (
                    "is_brief",
                    models.BooleanField(
                        default=False, help_text="Too short a period to raise or close an alarm."
                    ),
                ),
                (
                    "measured",
                    models.FloatField(
                        help_text="The share of the period's daylight whose output was measured. The rest is in neither the actual nor the expected energy. Null for an entered reading.",
                        null=True,
                    ),
                ),
                ("gaps", models.JSONField(default=list)),
                ("curtailed", models.JSONField(default=list)),
                ("kwh_while_curtailed", models.FloatField(default=0)),
                (
                    "curtailed_kwh",
                    models.FloatField(
                        default=0, help_text="The energy that curtailment held back, as estimated."
                    ),
                ),
                (
                    "snow_share",
                    models.FloatField(
                        help_text="The share of the expected energy that snow likely took. Null if the weather has neither snow depth nor precipitation.",
                        null=True,
                    ),
                ),
                (
                    "is_snow",
                    models.BooleanField(
                        default=False,
                        help_text="It is low, but snow explains it: it raises and closes no alarm.",
                    ),
                ),
                ("expected_kwh", models.FloatField(null=True)),
                ("index", models.FloatField(help_text="Actual over expected.", null=True)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("normal", "Normal"),
                            ("watch", "Watch"),
                            ("low", "Alarm"),
                            ("unknown", "Cannot judge"),
                        ],
                        default="unknown",
                        max_length=10,
                    ),
                ),
                (
                    "reason",
                    models.CharField(
                        blank=True,
                        choices=[
                            (
                                "waiting_for_weather",
                                "The weather for this period has not arrived yet. The reading is saved, and is judged when it does.",
                            ),
                            ("no_station", "No weather station is set for this system yet."),
                            ("no_weather", "There is no weather record for this period."),
                            (
                                "too_little_weather",
                                "Too much of the weather record for this period is missing.",
                            ),
                            (
                                "no_temperature",
                                "The weather record for this period has no air temperature.",
                            ),
                            (
                                "too_much_filled",
                                "Too much of this period's weather had to be filled in from other stations.",
                            ),
                            (
                                "too_little_output",
                                "Too little of this period's generation was measured.",
                            ),
                            (
                                "not_started",
                                "This period is before the system's first day of operation.",
                            ),
                            (
                                "implausible_reading",
                                "The number is more than this roof can make. Please check its digits and unit.",
                            ),
                        ],
                        max_length=30,
                    ),
                ),
                ("plain_causes", models.JSONField(default=list)),
                ("causes", models.JSONField(default=list)),
                ("evidence", models.JSONField(default=dict)),
                (
                    "usual_index",
                    models.FloatField(
                        help_text="The index that this system gives when sound. Null until learnt.",
                        null=True,
                    ),
                ),
                (
                    "usual_low",
                    models.FloatField(help_text="The lower end of its usual band.", null=True),
                ),
                (
                    "usual_high",
                    models.FloatField(help_text="The upper end of its usual band.", null=True),
                ),
                (
                    "surprise",
                    models.FloatField(
                        help_text="-0.1 is a tenth under its usual, going by its own history alone.",
                        null=True,
                    ),
                ),
                (
                    "lost_kwh",
                    models.FloatField(default=0, help_text="What a fault took in this period."),
                ),
                (
                    "is_shade",
                    models.BooleanField(
                        default=False,
                        help_text="It is low, but seasonal shade explains it: it raises and closes no alarm.",
                    ),
                ),
                (
                    "is_weather_suspect",
                    models.BooleanField(
                        default=False,
                        help_text="It fell along with its station's systems: it raises no alarm.",
                    ),
                ),
                ("alarm_below", models.FloatField(null=True)),
                ("station_distance_km", models.FloatField(null=True)),
                ("stations", models.JSONField(default=dict)),
                (
                    "coverage",
                    models.FloatField(
                        help_text="The share of the period's daylight that has weather.", null=True
                    ),
                ),
                (
                    "filled",
                    models.FloatField(
                        help_text="The share that is filled in from neighbours or by interpolation.",
                        null=True,
                    ),
                ),
                ("light_origins", models.JSONField(default=dict)),
                ("model_version", models.CharField(blank=True, max_length=60)),
                ("judged_at", models.DateTimeField(null=True)),
                (
                    "is_stale",
                    models.BooleanField(
                        default=True,
                        help_text="An input has changed, and it is about to be judged again.",
                    ),
                ),
                (
                    "station",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="stations.station",
                    ),
                ),
                (
                    "system",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="verdicts",
                        to="fleet.system",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Standing",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                (
                    "state_code",
                    models.PositiveSmallIntegerField(
                        choices=[
                            (10, "Alarm"),
                            (20, "Watch"),
                            (30, "Cannot judge"),
                            (35, "Weather suspect"),
                            (40, "No reading yet"),
                            (50, "Waiting for weather"),
                            (55, "Snow"),
                            (56, "Seasonal shade"),
                            (60, "Normal"),
                            (90, "Paused"),
                        ],
                        default=40,
                    ),
                ),
                ("index", models.FloatField(null=True)),
                ("awaited_start", models.DateField(null=True)),
                ("awaited_end", models.DateField(null=True)),
                ("announced_end", models.DateField(null=True)),
                (
                    "announced_status",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("normal", "Normal"),
                            ("watch", "Watch"),
                            ("low", "Alarm"),
                            ("unknown", "Cannot judge"),
                        ],
                        max_length=10,
                    ),
                ),
                ("alarm_start", models.DateField(null=True)),
                ("alarm_end", models.DateField(null=True)),
                ("watch_end", models.DateField(null=True)),
                ("suggested_meter_day", models.PositiveSmallIntegerField(null=True)),
                ("lost_kwh", models.FloatField(default=0)),
                ("lost_yen", models.FloatField(default=0)),
                ("lost_kwh_per_year", models.FloatField(default=0)),
                ("lost_yen_per_year", models.FloatField(default=0)),
                ("reminded_end", models.DateField(null=True)),
                ("reminded_at", models.DateTimeField(null=True)),
                ("mailed_owner_id", models.UUIDField(null=True)),
                ("unrolled_start", models.DateField(null=True)),
                ("unrolled_end", models.DateField(null=True)),
                ("review_at", models.DateTimeField(db_index=True, null=True)),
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
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="standing",
                        to="fleet.system",
                    ),
                ),
                (
                    "verdict",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="monthly.verdict",
                    ),
                ),
            ],
            managers=[
                ("unscoped", django.db.models.manager.Manager()),
            ],
        ),
        migrations.AddConstraint(
            model_name="reading",
            constraint=models.CheckConstraint(
                condition=models.Q(("start__lte", models.F("end"))), name="reading_in_order"
            ),
        ),
        migrations.AddConstraint(
            model_name="reading",
            constraint=models.CheckConstraint(
                condition=models.Q(("kwh__gte", 0)), name="reading_not_negative"
            ),
        ),
        migrations.AddConstraint(
            model_name="reading",
            constraint=models.UniqueConstraint(
                condition=models.Q(("withdrawn_at", None)),
                fields=("system", "start"),
                name="one_reading_per_start",
            ),
        ),
        migrations.AddConstraint(
            model_name="tolddrop",
            constraint=models.UniqueConstraint(
                fields=("operator", "station", "month"), name="one_told_drop"
            ),
        ),
        migrations.AddIndex(
            model_name="verdict",
            index=models.Index(fields=["system", "end"], name="monthly_ver_system__cb7e8a_idx"),
        ),
        migrations.AddIndex(
            model_name="verdict",
            index=models.Index(fields=["station", "end"], name="monthly_ver_station_17291c_idx"),
        ),
        migrations.AddIndex(
            model_name="standing",
            index=models.Index(
                fields=["operator", "state_code", "index"], name="monthly_sta_operato_aea9df_idx"
            ),
        ),
    ]
