"""Rename a model in Python only. Its table stays."""

from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("fetching", "0002_kind_of_last_failure")]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.RenameModel("Forecast", "WeatherForecast"),
                migrations.AlterModelTable("weatherforecast", "fetching_forecast"),
            ]
        )
    ]
