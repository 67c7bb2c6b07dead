from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("fleet", "0003_tariff_help")]

    operations = [migrations.AlterModelManagers("system", [])]
