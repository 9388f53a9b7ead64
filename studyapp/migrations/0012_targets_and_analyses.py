import django.core.validators
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("studyapp", "0011_archived_periods"),
    ]

    operations = [
        migrations.AddField(
            model_name="study",
            name="analyses",
            field=models.JSONField(blank=True, db_default=[], default=list),
        ),
        migrations.AddField(
            model_name="study",
            name="episode_gap",
            field=models.FloatField(
                db_default=1,
                default=1,
                validators=[
                    django.core.validators.MinValueValidator(0.05),
                    django.core.validators.MaxValueValidator(5),
                ],
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="least_qualities",
            field=models.JSONField(db_default={}, default=dict),
        ),
        migrations.AddField(
            model_name="study",
            name="target",
            field=models.CharField(db_default="cough", default="cough", max_length=60),
        ),
        migrations.AddField(
            model_name="study",
            name="use_measured_sleep",
            field=models.BooleanField(default=False),
        ),
    ]
