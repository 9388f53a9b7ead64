from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("studyapp", "0010_wording_of_settings"),
    ]

    operations = [
        migrations.AddField(
            model_name="study",
            name="archived_periods",
            field=models.JSONField(default=list),
        ),
    ]
