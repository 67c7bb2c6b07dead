from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("cases", "0002_index_lists")]

    operations = [
        migrations.AlterModelManagers("case", []),
        migrations.AlterModelManagers("entry", []),
        migrations.AlterModelManagers("mute", []),
        migrations.AlterModelManagers("photo", []),
    ]
