from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("ingest", "0004_quarantine_wording")]

    operations = [
        migrations.AddIndex(
            model_name="recording",
            index=models.Index(fields=["study", "started_at", "id"], name="listed_by_start"),
        ),
        migrations.AddIndex(
            model_name="recording",
            index=models.Index(
                models.F("study"),
                models.Func(models.F("name"), template="SUBSTR(%(expressions)s, 1, 400)"),
                models.F("id"),
                name="listed_by_name",
            ),
        ),
        migrations.AddIndex(
            model_name="recording",
            index=models.Index(fields=["study", "uploaded_at", "id"], name="listed_by_arrival"),
        ),
    ]
