import uuid

import django.db.models.deletion
import django.db.models.manager
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("accounts", "0001_initial"),
        ("fleet", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Upload",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("filename", models.CharField(max_length=255)),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("owner", "Owner"),
                            ("operator", "Operator"),
                            ("api", "API"),
                            ("measured", "Measured data"),
                        ],
                        max_length=10,
                    ),
                ),
                ("author_name", models.CharField(max_length=254)),
                ("language", models.CharField(max_length=8)),
                (
                    "stage",
                    models.CharField(
                        choices=[
                            ("reading", "Reading the file"),
                            ("checking", "Checking the rows"),
                            ("ready", "Not saved yet"),
                            ("saving", "Saving"),
                            ("saved", "Imported"),
                            ("undoing", "Undoing"),
                            ("undone", "Undone"),
                            ("failed", "Could not be imported"),
                        ],
                        default="reading",
                        max_length=10,
                    ),
                ),
                ("choices", models.JSONField(default=dict)),
                ("found", models.JSONField(default=dict)),
                ("error", models.TextField(blank=True)),
                ("due_at", models.DateTimeField(db_index=True, null=True)),
                ("attempts", models.PositiveSmallIntegerField(default=0)),
                ("saved_at", models.DateTimeField(null=True)),
                ("written", models.JSONField(default=list)),
                ("replaced", models.JSONField(default=list)),
                (
                    "operator",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="accounts.operator",
                    ),
                ),
                (
                    "system",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="uploads",
                        to="fleet.system",
                    ),
                ),
            ],
            options={
                "ordering": ["-created_at"],
            },
            managers=[
                ("unscoped", django.db.models.manager.Manager()),
            ],
        ),
        migrations.CreateModel(
            name="Part",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("packed", models.BinaryField()),
                (
                    "upload",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="parts",
                        to="imports.upload",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Row",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.PositiveIntegerField()),
                ("cells", models.JSONField()),
                ("repeats", models.PositiveIntegerField(null=True)),
                ("district", models.CharField(max_length=200)),
                ("places", models.JSONField(null=True)),
                ("place_title", models.CharField(blank=True, max_length=200)),
                (
                    "outcome",
                    models.CharField(
                        choices=[
                            ("waiting", "Not checked yet"),
                            ("new", "New"),
                            ("update", "Update"),
                            ("refused", "Left out"),
                        ],
                        default="waiting",
                        max_length=10,
                    ),
                ),
                ("problems", models.JSONField(default=list)),
                ("has_problems", models.BooleanField(default=False)),
                ("is_pending", models.BooleanField(default=True)),
                (
                    "system",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="fleet.system",
                    ),
                ),
                (
                    "upload",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="rows",
                        to="imports.upload",
                    ),
                ),
            ],
            options={
                "ordering": ["number"],
                "indexes": [
                    models.Index(
                        fields=["upload", "is_pending", "number"],
                        name="imports_row_upload__6b257e_idx",
                    ),
                    models.Index(
                        fields=["upload", "district"], name="imports_row_upload__2d7e9e_idx"
                    ),
                ],
                "constraints": [
                    models.UniqueConstraint(fields=("upload", "number"), name="one_row")
                ],
            },
        ),
    ]
