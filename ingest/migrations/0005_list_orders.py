from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("ingest", "0004_quarantine_wording")]

    operations = [
        migrations.AddIndex(
            model_name="recording",
            index=models.Index(
                models.F("study"),
                models.F("started_at"),
                models.F("id"),
                condition=models.Q(("kept_samples__lte", models.F("samples"))),
                name="listed_by_start",
            ),
        ),
        migrations.AddIndex(
            model_name="recording",
            index=models.Index(
                models.F("study"),
                models.Func(models.F("name"), template="SUBSTR(%(expressions)s, 1, 400)"),
                models.F("id"),
                condition=models.Q(("kept_samples__lte", models.F("samples"))),
                name="listed_by_name",
            ),
        ),
        migrations.AddIndex(
            model_name="recording",
            index=models.Index(
                models.F("study"),
                models.F("uploaded_at"),
                models.F("id"),
                condition=models.Q(("kept_samples__lte", models.F("samples"))),
                name="listed_by_arrival",
            ),
        ),
    ]
