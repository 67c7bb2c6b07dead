from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("imports", "0002_string_uploads")]

    operations = [migrations.AlterModelManagers("upload", [])]
