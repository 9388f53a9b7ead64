import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("models_ml", "0007_analyses"),
        ("studyapp", "0013_planning_and_more_detectors"),
    ]

    operations = [
        migrations.CreateModel(
            name="PlanningRun",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("kind", models.CharField(max_length=16)),
                ("request", models.JSONField()),
                ("report", models.JSONField(null=True)),
                ("refusal", models.TextField(blank=True)),
                ("finished_at", models.DateTimeField(null=True)),
                (
                    "study",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="planning_runs",
                        to="studyapp.study",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("study", "kind"), name="one_planning_run_of_a_kind"
                    )
                ],
            },
        ),
    ]
