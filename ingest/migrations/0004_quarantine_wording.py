from django.db import migrations, models
from django.db.models import Value
from django.db.models.functions import Replace

STATES = [
    ("waiting", "Waiting"),
    ("ready", "Ready"),
    ("failed", "Failed"),
    ("held", "Quarantined"),
]


def reword(apps, schema_editor):
    """Give stored reasons the word that the pages now use."""
    for table in ("Recording", "SensorFile"):
        apps.get_model("ingest", table).objects.filter(state="held").update(
            error=Replace(
                "error",
                Value("It is held, since"),
                Value("It is quarantined, since"),
                output_field=models.TextField(),
            )
        )


class Migration(migrations.Migration):
    dependencies = [("ingest", "0003_file_reading")]

    operations = [
        migrations.AlterField(
            model_name="recording",
            name="state",
            field=models.CharField(choices=STATES, default="waiting", max_length=8),
        ),
        migrations.AlterField(
            model_name="sensorfile",
            name="state",
            field=models.CharField(choices=STATES, default="waiting", max_length=8),
        ),
        migrations.RunPython(reword, migrations.RunPython.noop),
    ]
