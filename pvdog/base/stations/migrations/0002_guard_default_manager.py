from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("stations", "0001_initial")]

    operations = [
        migrations.AlterModelManagers("pendingupload", []),
        migrations.AlterModelManagers("station", []),
        migrations.AlterModelManagers("weathermonth", []),
    ]
