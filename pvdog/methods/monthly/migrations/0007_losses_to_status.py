from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("dashboard", "0002_drop_change_log"),
        ("status", "0002_rows_for_stored_systems"),
        ("monthly", "0006_plain_names"),
    ]

    operations = [
        migrations.RemoveField(
            model_name="monthlysummary",
            name="lost_kwh",
        ),
        migrations.RemoveField(
            model_name="monthlysummary",
            name="lost_kwh_per_year",
        ),
        migrations.RemoveField(
            model_name="monthlysummary",
            name="lost_yen",
        ),
        migrations.RemoveField(
            model_name="monthlysummary",
            name="lost_yen_per_year",
        ),
        migrations.RemoveField(
            model_name="monthlysummary",
            name="reprice_on",
        ),
        migrations.AddField(
            model_name="monthlysummary",
            name="problem_since",
            field=models.DateField(null=True),
        ),
    ]
