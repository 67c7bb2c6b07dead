import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [("fleet", "0001_initial")]

    operations = [
        migrations.CreateModel(
            name="Pruning",
            fields=[
                (
                    "system",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="fleet.system",
                    ),
                ),
                ("final_before", models.DateField(null=True)),
                ("due_at", models.DateTimeField(db_index=True)),
            ],
        ),
    ]
