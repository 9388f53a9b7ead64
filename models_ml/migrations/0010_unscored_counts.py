from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("models_ml", "0009_measured_sleep"),
    ]

    operations = [
        migrations.AlterField(
            model_name="daymeasure",
            name="model_episodes",
            field=models.PositiveIntegerField(null=True),
        ),
        migrations.AlterField(
            model_name="hourmeasure",
            name="model_episodes",
            field=models.PositiveIntegerField(null=True),
        ),
    ]
