from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("cases", "0004_rename_entry"),
    ]

    operations = [
        migrations.AddField(
            model_name="case",
            name="failed_repair_on",
            field=models.DateField(null=True),
        ),
        migrations.AddField(
            model_name="case",
            name="requested_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AlterField(
            model_name="timelineentry",
            name="event",
            field=models.CharField(
                choices=[
                    ("found", "A problem was found"),
                    ("cleared", "A finding has ended"),
                    ("ended", "All findings have ended by themselves"),
                    ("requested", "The owner asked for an inspection"),
                    ("assigned", "The person in charge was set"),
                    ("unassigned", "Nobody is in charge now"),
                    ("visited", "The site was visited"),
                    ("fixed", "The repair was done"),
                    ("confirmed", "The recovery is confirmed"),
                    ("failed", "Reopened: the problem remains after the repair"),
                    ("reopened", "The case was reopened"),
                    ("dismissed", "Closed without a repair"),
                    ("note", "Note"),
                ],
                max_length=10,
            ),
        ),
    ]
