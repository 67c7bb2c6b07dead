from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("vendors", "0001_initial")]

    operations = [migrations.AlterModelManagers("grant", [])]
