from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0003_second_factor_throttle_and_expiry"),
        ("alerts", "0002_message_priority"),
        ("fleet", "0003_tariff_help"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="message",
            index=models.Index(
                condition=models.Q(("state", "refused")), fields=["operator"], name="outbox_refused"
            ),
        ),
    ]
