import django.core.validators
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("fleet", "0002_index_lists"),
    ]

    operations = [
        migrations.AlterField(
            model_name="system",
            name="tariff_yen_kwh",
            field=models.FloatField(
                blank=True,
                help_text="What a kWh is worth. Null for the national tariff: see `tariff`.",
                null=True,
                validators=[
                    django.core.validators.MinValueValidator(0),
                    django.core.validators.MaxValueValidator(100),
                ],
            ),
        ),
    ]
