"""Adds counts of single coughs, which start empty, and places each cough in its episode."""

from typing import Any

from django.db import migrations, models

EPISODE_GAP = 16_000
OTHERS = ("second_person", "tv_or_radio")


def place_in_episodes(apps: Any, schema_editor: Any) -> None:
    coughs = apps.get_model("annotation", "Event").objects.filter(label__key="cough")
    coughs.update(episode_start=models.F("start"))
    for own in (coughs.filter(source__in=OTHERS), coughs.exclude(source__in=OTHERS)):
        current, first, last_end = None, 0, 0
        rows = own.order_by("recording_id", "start").values_list("pk", "recording", "start", "end")
        for pk, recording, start, end in list(rows):
            if recording == current and start - last_end < EPISODE_GAP:
                coughs.filter(pk=pk).update(episode_start=first)
                last_end = max(last_end, end)
            else:
                current, first, last_end = recording, start, end


class Migration(migrations.Migration):
    dependencies = [
        ("annotation", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="event",
            name="coughs",
            field=models.PositiveIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="event",
            name="episode_start",
            field=models.BigIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="event",
            name="onsets",
            field=models.JSONField(db_default=[], default=list),
        ),
        migrations.AddField(
            model_name="mark",
            name="coughs",
            field=models.PositiveIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="mark",
            name="onsets",
            field=models.JSONField(db_default=[], default=list),
        ),
        migrations.AddField(
            model_name="suggestion",
            name="coughs",
            field=models.PositiveIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="suggestion",
            name="onsets",
            field=models.JSONField(db_default=[], default=list),
        ),
        migrations.RunPython(place_in_episodes, migrations.RunPython.noop),
    ]
