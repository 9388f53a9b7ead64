import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("ingest", "0003_file_reading"),
        ("models_ml", "0005_score_curves"),
        ("studyapp", "0009_deleting_studies"),
    ]

    operations = [
        migrations.CreateModel(
            name="SoundListing",
            fields=[
                (
                    "participant",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="sound_listing",
                        serialize=False,
                        to="studyapp.participant",
                    ),
                ),
                ("revision", models.PositiveIntegerField()),
                ("listed_at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="Sound",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.PositiveBigIntegerField()),
                ("end", models.PositiveBigIntegerField()),
                ("label_key", models.CharField(max_length=60)),
                (
                    "found_by",
                    models.CharField(
                        choices=[
                            ("annotation", "Annotation"),
                            ("import", "Import"),
                            ("model", "Model"),
                        ],
                        max_length=10,
                    ),
                ),
                ("source", models.CharField(blank=True, max_length=16)),
                ("coughs", models.PositiveIntegerField(null=True)),
                ("score", models.FloatField(null=True)),
                (
                    "verdict",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("confirmed", "Confirmed"),
                            ("rejected", "Rejected"),
                            ("of_another", "Someone else's"),
                        ],
                        max_length=10,
                    ),
                ),
                ("review", models.CharField(blank=True, max_length=8)),
                ("at", models.FloatField()),
                ("day", models.DateField(null=True)),
                ("hour", models.PositiveSmallIntegerField(null=True)),
                (
                    "participant",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="sounds",
                        to="studyapp.participant",
                    ),
                ),
                (
                    "recording",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="sounds",
                        to="ingest.recording",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="sounds",
                        to="studyapp.study",
                    ),
                ),
            ],
            options={
                "abstract": False,
                "indexes": [
                    models.Index(
                        fields=[
                            "study",
                            "at",
                            "id",
                            "label_key",
                            "found_by",
                            "verdict",
                            "source",
                            "day",
                            "hour",
                            "score",
                        ],
                        name="sounds_by_time",
                    ),
                    models.Index(
                        fields=[
                            "study",
                            "label_key",
                            "at",
                            "id",
                            "found_by",
                            "verdict",
                            "source",
                            "day",
                            "hour",
                            "score",
                        ],
                        name="sounds_by_label",
                    ),
                    models.Index(fields=["participant", "at", "id"], name="own_sounds_by_time"),
                    models.Index(
                        condition=models.Q(("score__isnull", False)),
                        fields=[
                            "study",
                            "score",
                            "id",
                            "label_key",
                            "found_by",
                            "verdict",
                            "source",
                            "day",
                            "hour",
                        ],
                        name="sounds_by_score",
                    ),
                ],
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("start__lt", models.F("end"))), name="sound_has_length"
                    )
                ],
            },
        ),
    ]
