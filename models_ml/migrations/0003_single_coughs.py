"""Adds counts of single coughs, which start empty, and has everything counted again."""

from typing import Any

from django.db import migrations, models


def mark_as_uncounted(apps: Any, schema_editor: Any) -> None:
    apps.get_model("models_ml", "Scoring").objects.update(has_counts=False)
    for name in ("HourMeasure", "DayMeasure"):
        apps.get_model("models_ml", name).objects.update(uncounted_episodes=models.F("episodes"))
    apps.get_model("ingest", "Arrivals").objects.update(revision=models.F("revision") + 1)


class Migration(migrations.Migration):
    dependencies = [
        ("models_ml", "0002_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="daymeasure",
            name="coughs",
            field=models.PositiveIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="daymeasure",
            name="model_coughs",
            field=models.PositiveIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="daymeasure",
            name="night_coughs",
            field=models.PositiveIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="daymeasure",
            name="onset_seconds",
            field=models.PositiveIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="daymeasure",
            name="uncounted_episodes",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="detection",
            name="coughs",
            field=models.PositiveIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="detection",
            name="onsets",
            field=models.JSONField(db_default=[], default=list),
        ),
        migrations.AddField(
            model_name="hourmeasure",
            name="coughs",
            field=models.PositiveIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="hourmeasure",
            name="model_coughs",
            field=models.PositiveIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="hourmeasure",
            name="onset_seconds",
            field=models.PositiveIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="hourmeasure",
            name="uncounted_episodes",
            field=models.PositiveIntegerField(default=0),
        ),
        migrations.AddField(
            model_name="scoring",
            name="has_counts",
            field=models.BooleanField(default=True),
        ),
        migrations.AddField(
            model_name="trainedmodel",
            name="counter",
            field=models.CharField(blank=True, max_length=64),
        ),
        migrations.AddField(
            model_name="trainedmodel",
            name="is_later_starter",
            field=models.BooleanField(default=False),
        ),
        migrations.RunPython(mark_as_uncounted, migrations.RunPython.noop),
    ]
