from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("monthly", "0004_reprice_on")]

    operations = [
        migrations.AlterModelManagers("metertotal", []),
        migrations.AlterModelManagers("reading", []),
        migrations.AlterModelManagers("standing", []),
        migrations.AlterModelManagers("tolddrop", []),
    ]
