from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("studyapp", "0013_longest_episode_gap"),
    ]

    operations = [
        migrations.AddField(
            model_name="study",
            name="use_measured_sleep",
            field=models.BooleanField(default=False),
        ),
    ]
