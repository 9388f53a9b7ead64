from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("studyapp", "0012_targets_and_analyses"),
    ]

    operations = [
        migrations.AddField(
            model_name="study",
            name="offer_more_detectors",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="study",
            name="show_planning",
            field=models.BooleanField(db_default=False, default=False),
        ),
    ]
