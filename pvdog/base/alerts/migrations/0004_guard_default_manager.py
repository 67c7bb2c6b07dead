from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("alerts", "0003_refused_mail")]

    operations = [
        migrations.AlterModelManagers("alert", []),
        migrations.AlterModelManagers("notice", []),
    ]
