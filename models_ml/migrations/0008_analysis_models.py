import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("models_ml", "0007_analyses"),
        ("studyapp", "0013_longest_episode_gap"),
    ]

    operations = [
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
    ]
