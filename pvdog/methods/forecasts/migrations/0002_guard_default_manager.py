from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("forecasts", "0001_initial")]

    operations = [migrations.AlterModelManagers("region", [])]
