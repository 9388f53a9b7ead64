"""Adds excerpts as a kind of clip."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("ingest", "0001_initial"),
    ]

    operations = [
        migrations.AlterField(
            model_name="clip",
            name="kind",
            field=models.CharField(
                choices=[
                    ("kept", "Kept"),
                    ("silence_sample", "Sample"),
                    ("former_sample", "Former Sample"),
                    ("excerpt", "Excerpt"),
                ],
                default="kept",
                max_length=16,
            ),
        ),
    ]
