"""Adds arms, and the settings for rates. Studies already under way ask participants nothing new."""

from typing import Any

import django.core.validators
from django.db import migrations, models


def ask_nothing_new(apps: Any, schema_editor: Any) -> None:
    apps.get_model("studyapp", "Study").objects.update(ask_severity=False)


class Migration(migrations.Migration):
    dependencies = [
        ("studyapp", "0003_single_coughs"),
    ]

    operations = [
        migrations.AddField(
            model_name="participant",
            name="arm",
            field=models.CharField(blank=True, max_length=60),
        ),
        migrations.AddField(
            model_name="participant",
            name="erased_first_day",
            field=models.DateField(null=True),
        ),
        migrations.AddField(
            model_name="study",
            name="control_arm",
            field=models.CharField(blank=True, max_length=60),
        ),
        migrations.AddField(
            model_name="participant",
            name="has_noise_gate",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="study",
            name="ask_severity",
            field=models.BooleanField(
                default=True,
                help_text="From 0 to 100, on their own page.",
                verbose_name="ask participants how bad their cough is each day",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="check_batch_size",
            field=models.PositiveIntegerField(
                default=50,
                validators=[
                    django.core.validators.MinValueValidator(1),
                    django.core.validators.MaxValueValidator(500),
                ],
                verbose_name="quick check batch size",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="leave_out_unworn",
            field=models.BooleanField(
                default=True,
                help_text="Turn this off for a device that is meant to lie still, such as a bedside phone.",
                verbose_name="leave out of cough rates the hours in which sensors show that the device was not worn",
            ),
        ),
        migrations.AddField(
            model_name="study",
            name="valid_day_minutes",
            field=models.PositiveIntegerField(
                default=0,
                help_text="Other days are left out of cough rates. Time not worn does not count.",
                validators=[
                    django.core.validators.MinValueValidator(0),
                    django.core.validators.MaxValueValidator(1440),
                ],
                verbose_name="a valid day has at least this many minutes of audio",
            ),
        ),
        migrations.AlterField(
            model_name="study",
            name="propose_events",
            field=models.BooleanField(
                default=True,
                verbose_name="let the model propose events in the fine stage and the quick check",
            ),
        ),
        migrations.RunPython(ask_nothing_new, migrations.RunPython.noop),
    ]
