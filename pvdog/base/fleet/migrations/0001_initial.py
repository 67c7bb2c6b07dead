import uuid

import django.core.validators
import django.db.models.deletion
import django.db.models.manager
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("stations", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Equipment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateField(null=True)),
                (
                    "pcs_kw",
                    models.FloatField(
                        blank=True,
                        help_text="The inverter limit.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0.05),
                            django.core.validators.MaxValueValidator(500000),
                        ],
                    ),
                ),
            ],
            options={
                "ordering": [models.OrderBy(models.F("since"), nulls_first=True)],
            },
        ),
        migrations.CreateModel(
            name="Array",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kw",
                    models.FloatField(
                        validators=[
                            django.core.validators.MinValueValidator(0.05),
                            django.core.validators.MaxValueValidator(500000),
                        ]
                    ),
                ),
                (
                    "tilt_deg",
                    models.FloatField(
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(90),
                        ]
                    ),
                ),
                (
                    "azimuth_deg",
                    models.FloatField(
                        help_text="South is 0, west 90, east -90.",
                        validators=[
                            django.core.validators.MinValueValidator(-180),
                            django.core.validators.MaxValueValidator(180),
                        ],
                    ),
                ),
                (
                    "cell",
                    models.CharField(
                        choices=[
                            ("crystalline", "Crystalline silicon"),
                            ("hit", "HIT (heterojunction)"),
                            ("cis", "CIS"),
                            ("amorphous", "Amorphous silicon"),
                        ],
                        default="crystalline",
                        max_length=12,
                        verbose_name="Cell type",
                    ),
                ),
                (
                    "mounting",
                    models.CharField(
                        choices=[
                            ("roof", "On the roof"),
                            ("rack", "On a rack"),
                            ("integrated", "Built into the roof"),
                        ],
                        default="roof",
                        max_length=12,
                        verbose_name="Mounting",
                    ),
                ),
                (
                    "equipment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="arrays",
                        to="fleet.equipment",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="System",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("name", models.CharField(max_length=100, verbose_name="System name")),
                (
                    "reference",
                    models.CharField(blank=True, max_length=50, verbose_name="Customer number"),
                ),
                ("address", models.CharField(blank=True, max_length=200, verbose_name="Address")),
                (
                    "latitude",
                    models.FloatField(
                        validators=[
                            django.core.validators.MinValueValidator(20.0),
                            django.core.validators.MaxValueValidator(46.0),
                        ]
                    ),
                ),
                (
                    "longitude",
                    models.FloatField(
                        validators=[
                            django.core.validators.MinValueValidator(122.0),
                            django.core.validators.MaxValueValidator(154.0),
                        ]
                    ),
                ),
                (
                    "started_on",
                    models.DateField(blank=True, null=True, verbose_name="First day of operation"),
                ),
                (
                    "meter_day",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="The last day of each period; null for calendar months.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(28),
                        ],
                    ),
                ),
                (
                    "is_active",
                    models.BooleanField(
                        default=True, verbose_name="Watch this system and send its mail"
                    ),
                ),
                (
                    "elevation_m",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(-10),
                            django.core.validators.MaxValueValidator(3800),
                        ],
                    ),
                ),
                (
                    "tariff_yen_kwh",
                    models.FloatField(
                        blank=True,
                        help_text="What a kWh is worth. Null for 16.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                    ),
                ),
                (
                    "feed_in_ends_on",
                    models.DateField(
                        blank=True,
                        help_text="The tariff's last day. Null for 10 years after `started_on` (20 from 10 kW), or never without that.",
                        null=True,
                    ),
                ),
                (
                    "after_feed_in_yen_kwh",
                    models.FloatField(
                        blank=True,
                        help_text="The price after it. Null for 8.5.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(100),
                        ],
                    ),
                ),
                ("pinned_elements", models.JSONField(default=list, editable=False)),
                ("search_text", models.TextField(editable=False)),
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
                    "operator",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="accounts.operator",
                    ),
                ),
                (
                    "owner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="systems",
                        to="accounts.owner",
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
            ],
            managers=[
                ("unscoped", django.db.models.manager.Manager()),
            ],
        ),
        migrations.AddField(
            model_name="equipment",
            name="system",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="equipment",
                to="fleet.system",
            ),
        ),
        migrations.AddConstraint(
            model_name="system",
            constraint=models.UniqueConstraint(
                condition=models.Q(("reference", ""), _negated=True),
                fields=("operator", "reference"),
                name="one_system_per_reference",
            ),
        ),
        migrations.AddConstraint(
            model_name="equipment",
            constraint=models.UniqueConstraint(
                fields=("system", "since"), name="one_equipment_per_day"
            ),
        ),
    ]
