"""Adds locks and their samples, and the tables of a trial."""

from typing import Any

import django.core.validators
import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


def count_again(apps: Any, schema_editor: Any) -> None:
    """Rises are now judged on the model's own counts, and the quick check needs excerpts."""
    apps.get_model("models_ml", "Measuring").objects.update(revision=0)
    apps.get_model("models_ml", "Scoring").objects.update(is_current=False)


class Migration(migrations.Migration):
    dependencies = [
        ("ingest", "0002_excerpts"),
        ("models_ml", "0003_single_coughs"),
        ("studyapp", "0004_trials"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="RateTally",
            fields=[
                (
                    "participant",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="rate_tally",
                        serialize=False,
                        to="studyapp.participant",
                    ),
                ),
                ("figures", models.JSONField()),
                ("revision", models.PositiveIntegerField()),
                ("stamp", models.CharField(max_length=64)),
                ("counted_at", models.DateTimeField()),
                ("needs", models.JSONField(default=list)),
            ],
        ),
        migrations.RenameField(
            model_name="scoring",
            old_name="has_counts",
            new_name="is_current",
        ),
        migrations.AddField(
            model_name="daymeasure",
            name="model_baseline",
            field=models.FloatField(null=True),
        ),
        migrations.AddField(
            model_name="measuring",
            name="rise_verdict",
            field=models.JSONField(default=dict),
        ),
        migrations.CreateModel(
            name="CountingLock",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("sha256", models.CharField(max_length=64)),
                ("threshold", models.FloatField()),
                ("settings", models.JSONField()),
                ("seed", models.CharField(max_length=32)),
                ("locked_at", models.DateTimeField(auto_now_add=True)),
                ("in_force", models.BooleanField(default=True)),
                (
                    "goal_percent",
                    models.PositiveIntegerField(
                        default=10,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(100),
                        ],
                    ),
                ),
                ("goal_is_for_each", models.BooleanField(default=False)),
                (
                    "locked_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "model",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.RESTRICT,
                        related_name="+",
                        to="models_ml.trainedmodel",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="counting_locks",
                        to="studyapp.study",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="DiaryEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[("asleep", "Asleep"), ("nap", "Nap"), ("not_worn", "Not Worn")],
                        max_length=8,
                    ),
                ),
                ("started_at", models.DateTimeField()),
                ("ended_at", models.DateTimeField()),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="diary",
                        to="studyapp.participant",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Draw",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("frontier", models.FloatField()),
                ("newest_list", models.PositiveBigIntegerField()),
                ("since", models.FloatField(null=True)),
                ("until", models.FloatField(null=True)),
                (
                    "lock",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="draws",
                        to="models_ml.countinglock",
                    ),
                ),
                (
                    "participant",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="studyapp.participant",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="DrawnExcerpt",
            fields=[
                (
                    "clip",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="drawn",
                        serialize=False,
                        to="ingest.clip",
                    ),
                ),
                ("start", models.PositiveBigIntegerField()),
                ("weight", models.FloatField()),
                ("keys_from", models.FloatField()),
                ("keys_until", models.FloatField()),
                ("proposals", models.JSONField(default=list)),
                ("is_blind", models.BooleanField(default=False)),
                (
                    "draw",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="excerpts",
                        to="models_ml.draw",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ExcerptList",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("started", models.FloatField(default=0)),
                ("excerpts", models.JSONField()),
                ("detections", models.JSONField()),
                ("next_key", models.FloatField(null=True)),
                ("is_current", models.BooleanField(default=True)),
                (
                    "lock",
                    models.ForeignKey(
                        db_index=False,
                        null=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        to="models_ml.countinglock",
                    ),
                ),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="studyapp.participant",
                    ),
                ),
                (
                    "recording",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="excerpt_lists",
                        to="ingest.recording",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="excerpt_lists",
                        to="studyapp.study",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Period",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=60)),
                ("first_day", models.IntegerField(null=True)),
                ("last_day", models.IntegerField(null=True)),
                ("is_baseline", models.BooleanField(default=False)),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="periods",
                        to="studyapp.study",
                    ),
                ),
            ],
            options={
                "ordering": [
                    "-is_baseline",
                    models.OrderBy(models.F("first_day"), nulls_last=True),
                    "pk",
                ],
            },
        ),
        migrations.CreateModel(
            name="PeriodDates",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("first_day", models.DateField()),
                ("last_day", models.DateField()),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="period_dates",
                        to="studyapp.participant",
                    ),
                ),
                (
                    "period",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="dates",
                        to="models_ml.period",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Score",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "instrument",
                    models.CharField(
                        choices=[
                            ("vas", "VAS"),
                            ("lcq", "LCQ"),
                            ("cat", "CAT"),
                            ("severity", "Daily severity"),
                        ],
                        max_length=8,
                    ),
                ),
                ("day", models.DateField()),
                ("value", models.FloatField()),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="scores",
                        to="studyapp.participant",
                    ),
                ),
            ],
        ),
        migrations.AddConstraint(
            model_name="countinglock",
            constraint=models.UniqueConstraint(
                condition=models.Q(("in_force", True)), fields=("study",), name="one_lock_in_force"
            ),
        ),
        migrations.AddIndex(
            model_name="excerptlist",
            index=models.Index(
                condition=models.Q(("lock", None)), fields=["study", "next_key"], name="likeliest"
            ),
        ),
        migrations.AddIndex(
            model_name="excerptlist",
            index=models.Index(fields=["lock", "next_key"], name="next_in_sample"),
        ),
        migrations.AddIndex(
            model_name="excerptlist",
            index=models.Index(
                fields=["lock", "participant", "next_key"], name="own_next_in_sample"
            ),
        ),
        migrations.AddConstraint(
            model_name="excerptlist",
            constraint=models.UniqueConstraint(fields=("lock", "recording"), name="listed_once"),
        ),
        migrations.AddConstraint(
            model_name="period",
            constraint=models.UniqueConstraint(fields=("study", "name"), name="one_of_each_period"),
        ),
        migrations.AddConstraint(
            model_name="period",
            constraint=models.UniqueConstraint(
                condition=models.Q(("is_baseline", True)), fields=("study",), name="one_baseline"
            ),
        ),
        migrations.AddConstraint(
            model_name="perioddates",
            constraint=models.UniqueConstraint(fields=("period", "participant"), name="dated_once"),
        ),
        migrations.AddConstraint(
            model_name="score",
            constraint=models.UniqueConstraint(
                fields=("participant", "instrument", "day"), name="scored_once"
            ),
        ),
        migrations.RunPython(count_again, migrations.RunPython.noop),
    ]
