from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("accounts", "0004_kept_replies")]

    operations = [
        migrations.AlterModelManagers("apikey", []),
        migrations.AlterModelManagers("invitation", []),
        migrations.AlterModelManagers("member", []),
        migrations.AlterModelManagers("owner", []),
    ]
