import uuid

import django.db.models.deletion
import django.db.models.manager
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Municipality",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("title", models.CharField(max_length=100, unique=True)),
                ("latitude", models.FloatField()),
                ("longitude", models.FloatField()),
            ],
        ),
        migrations.CreateModel(
            name="PendingUpload",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("filename", models.CharField(max_length=255)),
                ("content", models.BinaryField()),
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
            name="Station",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("download_id", models.CharField(blank=True, db_index=True, max_length=10)),
                ("amedas_id", models.CharField(blank=True, max_length=10)),
                ("name", models.CharField(db_index=True, max_length=60)),
                ("name_en", models.CharField(blank=True, max_length=60)),
                ("kana", models.CharField(blank=True, max_length=60)),
                ("area", models.CharField(blank=True, max_length=30)),
                ("area_number", models.PositiveSmallIntegerField(null=True)),
                ("latitude", models.FloatField()),
                ("longitude", models.FloatField()),
                ("elevation_m", models.FloatField(null=True)),
                (
                    "sunshine",
                    models.CharField(
                        choices=[
                            ("measured", "measured"),
                            ("estimated", "estimated by JMA from satellites"),
                            ("none", "not observed"),
                        ],
                        default="measured",
                        max_length=10,
                    ),
                ),
                ("measures_irradiance", models.BooleanField(default=False)),
                ("measures_temperature", models.BooleanField(default=True)),
                ("measures_wind", models.BooleanField(default=True)),
                ("measures_snow", models.BooleanField(default=False)),
                ("opened_on", models.DateField(null=True)),
                ("closed_on", models.DateField(null=True)),
                ("is_simulated", models.BooleanField(default=False)),
                (
                    "operator",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="accounts.operator",
                    ),
                ),
            ],
            managers=[
                ("unscoped", django.db.models.manager.Manager()),
            ],
        ),
        migrations.CreateModel(
            name="WeatherMonth",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField()),
                ("step_s", models.PositiveIntegerField()),
                ("is_satellite", models.BooleanField(default=False)),
                ("format_version", models.PositiveSmallIntegerField()),
                ("packed", models.BinaryField()),
                ("lit_days", models.IntegerField()),
                ("updated_at", models.DateTimeField(auto_now=True)),
                (
                    "operator",
                    models.ForeignKey(
                        null=True,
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
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("station", "month", "step_s", "operator"),
                        name="one_own_weather_month",
                    ),
                    models.UniqueConstraint(
                        condition=models.Q(("operator", None)),
                        fields=("station", "month", "step_s", "is_satellite"),
                        name="one_shared_weather_month",
                    ),
                ],
            },
            managers=[
                ("unscoped", django.db.models.manager.Manager()),
            ],
        ),
    ]
