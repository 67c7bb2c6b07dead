import uuid

import django.db.models.deletion
import django.db.models.manager
import django.utils.timezone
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
            name="Fit",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("fitted_at", models.DateTimeField()),
                ("model_version", models.CharField(max_length=40)),
                ("learns", models.BooleanField()),
                ("packed", models.BinaryField()),
                ("days", models.PositiveIntegerField()),
                ("uses_correction", models.BooleanField()),
                ("plants", models.BinaryField()),
                ("plants_sha256", models.CharField(max_length=64)),
                ("plant_count", models.PositiveIntegerField()),
                ("capacity_kw", models.FloatField()),
            ],
        ),
        migrations.CreateModel(
            name="Forecast",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField()),
                ("issued_at", models.DateTimeField()),
                (
                    "basis",
                    models.CharField(
                        choices=[
                            ("forecast", "Weather forecast"),
                            ("partly", "Partly recent weather"),
                            ("recent", "Recent weather"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "is_simulated",
                    models.BooleanField(help_text="Its weather is simulated, as in the demo."),
                ),
                (
                    "coverage",
                    models.FloatField(
                        help_text="The share of the capacity that has weather. It stands in for the rest."
                    ),
                ),
                ("power_kw", models.JSONField()),
                ("p10_kw", models.JSONField()),
                ("p90_kw", models.JSONField()),
                ("snow_free_kw", models.JSONField()),
                ("daylight", models.JSONField()),
                ("snow_state", models.JSONField()),
                ("actual_kw", models.JSONField(null=True)),
                (
                    "fit",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="forecasts.fit",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="IssuedWeather",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "basis",
                    models.CharField(
                        choices=[
                            ("forecast", "Weather forecast"),
                            ("partly", "Partly recent weather"),
                            ("recent", "Recent weather"),
                        ],
                        max_length=10,
                    ),
                ),
                ("format_version", models.PositiveSmallIntegerField()),
                ("packed", models.BinaryField()),
                (
                    "forecast",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="weather",
                        to="forecasts.forecast",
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
            ],
        ),
        migrations.CreateModel(
            name="Region",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("name", models.CharField(max_length=100, verbose_name="Region name")),
                (
                    "scope",
                    models.CharField(
                        choices=[
                            ("all", "All watched systems"),
                            ("chosen", "Chosen systems, or one roof"),
                            ("list", "An imported plant list"),
                        ],
                        default="all",
                        max_length=10,
                        verbose_name="Made of",
                    ),
                ),
                (
                    "learns",
                    models.BooleanField(
                        default=True, verbose_name="Use the learnt correction when it helps"
                    ),
                ),
                ("due_at", models.DateTimeField(db_index=True, default=django.utils.timezone.now)),
                ("requests", models.PositiveIntegerField(default=0)),
                ("changed_from", models.DateField(null=True)),
                ("summed_sha256", models.CharField(blank=True, max_length=64)),
                ("uploaded_at", models.DateTimeField(null=True)),
                ("revised_at", models.DateTimeField(null=True)),
                ("checked_on", models.DateField(null=True)),
                ("index", models.FloatField(null=True)),
                ("low_since", models.DateField(null=True)),
                ("chosen", models.ManyToManyField(related_name="+", to="fleet.system")),
                (
                    "low_against",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="forecasts.fit",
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
            ],
            options={
                "abstract": False,
            },
            managers=[
                ("unscoped", django.db.models.manager.Manager()),
            ],
        ),
        migrations.CreateModel(
            name="Plant",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("latitude", models.FloatField()),
                ("longitude", models.FloatField()),
                ("started_on", models.DateField(null=True)),
                ("pcs_kw", models.FloatField(null=True)),
                ("arrays", models.JSONField()),
                (
                    "irradiance_station",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="stations.station",
                    ),
                ),
                (
                    "snow_station",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="stations.station",
                    ),
                ),
                (
                    "station",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="stations.station",
                    ),
                ),
                (
                    "temperature_station",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="stations.station",
                    ),
                ),
                (
                    "wind_station",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="stations.station",
                    ),
                ),
                (
                    "region",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="plants",
                        to="forecasts.region",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.AddField(
            model_name="forecast",
            name="region",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="forecasts",
                to="forecasts.region",
            ),
        ),
        migrations.AddField(
            model_name="fit",
            name="region",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="fits",
                to="forecasts.region",
            ),
        ),
        migrations.CreateModel(
            name="ActualDay",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField()),
                ("is_uploaded", models.BooleanField()),
                ("format_version", models.PositiveSmallIntegerField()),
                ("packed", models.BinaryField()),
                (
                    "region",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="actual_days",
                        to="forecasts.region",
                    ),
                ),
            ],
        ),
        migrations.AddConstraint(
            model_name="forecast",
            constraint=models.UniqueConstraint(fields=("region", "day"), name="one_forecast"),
        ),
        migrations.AddConstraint(
            model_name="actualday",
            constraint=models.UniqueConstraint(
                fields=("region", "day", "is_uploaded"), name="one_actual_day"
            ),
        ),
    ]
