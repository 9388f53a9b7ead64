import django.core.validators
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("studyapp", "0012_targets_and_analyses"),
    ]

    operations = [
        migrations.AlterField(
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
    ]
