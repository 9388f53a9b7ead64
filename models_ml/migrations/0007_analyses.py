import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("models_ml", "0006_sounds"),
        ("studyapp", "0012_targets_and_analyses"),
    ]

    operations = [
        migrations.CreateModel(
            name="Analysing",
            fields=[
                (
                    "participant",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="analysing",
                        serialize=False,
                        to="studyapp.participant",
                    ),
                ),
                ("revision", models.PositiveIntegerField()),
                ("setup", models.CharField(max_length=64)),
            ],
        ),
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
        migrations.CreateModel(
            name="AnalysisModel",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("analysis", models.CharField(max_length=40)),
                ("created_at", models.DateTimeField(auto_now_add=True)),
                ("sha256", models.CharField(blank=True, max_length=64)),
                ("report", models.JSONField()),
                (
                    "study",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="analysis_models",
                        to="studyapp.study",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="AnalysisRun",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("analysis", models.CharField(max_length=40)),
                ("version", models.CharField(max_length=60)),
                ("period", models.DateTimeField()),
                ("is_weekly", models.BooleanField(default=False)),
                ("started_at", models.DateTimeField()),
                ("ended_at", models.DateTimeField()),
                ("inputs", models.CharField(max_length=64)),
                ("input_s", models.FloatField()),
                ("is_shown", models.BooleanField(default=True)),
                ("error", models.TextField(blank=True)),
                ("tallies", models.JSONField(default=dict)),
                ("tallied_with", models.CharField(max_length=100)),
                (
                    "participant",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="analysis_runs",
                        to="studyapp.participant",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="AnalysisValue",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("metric", models.CharField(max_length=40)),
                ("start", models.FloatField()),
                ("end", models.FloatField()),
                ("value", models.FloatField()),
                ("quality", models.FloatField()),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="values",
                        to="models_ml.analysisrun",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="ReferenceValue",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("metric", models.CharField(max_length=40)),
                ("start", models.FloatField()),
                ("end", models.FloatField()),
                ("value", models.FloatField()),
                (
                    "participant",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="reference_values",
                        to="studyapp.participant",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="SharedBedroom",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "first",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="studyapp.participant",
                    ),
                ),
                (
                    "second",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="studyapp.participant",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="TrainingParticipant",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("fold", models.PositiveSmallIntegerField()),
                ("start", models.FloatField()),
                ("end", models.FloatField()),
                ("references", models.JSONField()),
                ("references_digest", models.CharField(max_length=64)),
                (
                    "model",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="participants",
                        to="models_ml.analysismodel",
                    ),
                ),
                (
                    "participant",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="taught_models",
                        to="studyapp.participant",
                    ),
                ),
            ],
        ),
        migrations.AddConstraint(
            model_name="analysismodel",
            constraint=models.UniqueConstraint(
                fields=("study", "analysis"), name="one_model_an_analysis"
            ),
        ),
        migrations.AddConstraint(
            model_name="analysisrun",
            constraint=models.UniqueConstraint(
                fields=("participant", "analysis", "version", "period", "is_weekly"),
                name="one_run_a_period",
            ),
        ),
        migrations.AddConstraint(
            model_name="referencevalue",
            constraint=models.UniqueConstraint(
                fields=("participant", "metric", "start", "end"), name="one_reference_a_time"
            ),
        ),
    ]
