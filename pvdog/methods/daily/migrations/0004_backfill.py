from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("daily", "0003_guard_default_manager"),
    ]

    operations = [
        migrations.AddField(
            model_name="diagnosis",
            name="backfilled_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="diagnosis",
            name="is_live",
            field=models.BooleanField(default=True),  # so that stored systems still report silence
        ),
        migrations.AlterField(
            model_name="diagnosis", name="is_live", field=models.BooleanField(default=False)
        ),
    ]
