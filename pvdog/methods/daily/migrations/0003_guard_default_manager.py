from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("daily", "0002_no_usable_data")]

    operations = [migrations.AlterModelManagers("repair", [])]
