from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("daily", "0001_initial"),
    ]

    operations = [
        migrations.AlterField(
            model_name="episode",
            name="kind",
            field=models.CharField(
                choices=[
                    ("stopped", "Generation has stopped"),
                    ("loss", "Generation has dropped"),
                    ("low", "The performance index is low"),
                    ("no_data", "No usable data is arriving"),
                    ("clock", "The monitor's clock is wrong"),
                ],
                max_length=10,
            ),
        ),
    ]
