"""Adds the setting that turns the counting of single coughs on and off."""

from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("studyapp", "0002_guard_audit_log"),
    ]

    operations = [
        migrations.AddField(
            model_name="study",
            name="count_coughs",
            field=models.BooleanField(
                default=True,
                help_text="Each episode shows a tick for each cough, which the annotator corrects. Without it, hours that hold a marked episode have no count of single coughs.",
                verbose_name="count single coughs in the fine stage",
            ),
        ),
    ]
