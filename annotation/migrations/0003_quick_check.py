"""Adds the quick check, says which labels each answer covered, and has clips settled again."""

from typing import Any

from django.db import migrations, models

STANDARD_LABELS = 8


def note_covered_labels(apps: Any, schema_editor: Any) -> None:
    """Nothing says when a study added a label, so it counts from its first use."""
    answers, imports, marks = (
        apps.get_model("annotation", name).objects for name in ("Answer", "LabelImport", "Mark")
    )
    for study in apps.get_model("studyapp", "Study").objects.all():
        labels = list(study.labels.order_by("pk"))
        answered = answers.filter(task__batch__study=study, outcome="marked")
        complete = imports.filter(recording__study=study, complete=True)
        covered = [label.key for label in labels[:STANDARD_LABELS]]
        answered.update(labels=covered)
        complete.update(labels=covered)
        first_uses = []
        for label in labels[STANDARD_LABELS:]:
            own = marks.filter(label=label)
            uses = [own.aggregate(at=models.Min("answer__created_at"))["at"]]
            # One file makes an import for each recording, and all of them cover its labels.
            files = complete.filter(origin__in=own.values("label_import__origin"))
            uses += [files.aggregate(at=models.Min("created_at"))["at"]]
            uses += [own.aggregate(at=models.Min("label_import__created_at"))["at"]]
            if any(uses):
                first_uses.append((min(filter(None, uses)), label.key))
        for since, key in sorted(first_uses):
            covered = [*covered, key]
            answered.filter(created_at__gte=since).update(labels=covered)
            complete.filter(created_at__gte=since).update(labels=covered)


def settle_again(apps: Any, schema_editor: Any) -> None:
    """Answers now vote on presence first, and neighbours that disagree are disputed."""
    statuses = apps.get_model("annotation", "ClipStatus").objects
    has_marks = models.Q(fine_answer__isnull=False)
    statuses.filter(has_marks | models.Q(relevant=False, cough=True)).update(stale=True)


class Migration(migrations.Migration):
    dependencies = [
        ("annotation", "0002_single_coughs"),
    ]

    operations = [
        migrations.AddField(
            model_name="answer",
            name="labels",
            field=models.JSONField(default=list),
        ),
        migrations.AddField(
            model_name="answer",
            name="restates",
            field=models.PositiveBigIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="clipstatus",
            name="contradicted",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="clipstatus",
            name="is_excerpt",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="clipstatus",
            name="ruled_early",
            field=models.BooleanField(db_default=False, default=False),
        ),
        migrations.AddField(
            model_name="labelimport",
            name="labels",
            field=models.JSONField(default=list),
        ),
        migrations.AlterField(
            model_name="batch",
            name="stage",
            field=models.CharField(
                choices=[
                    ("coarse", "Coarse"),
                    ("fine", "Fine"),
                    ("check", "Quick check"),
                    ("review", "Review"),
                ],
                max_length=8,
            ),
        ),
        migrations.AlterField(
            model_name="queueentry",
            name="stage",
            field=models.CharField(
                choices=[
                    ("coarse", "Coarse"),
                    ("fine", "Fine"),
                    ("check", "Quick check"),
                    ("review", "Review"),
                ],
                max_length=8,
            ),
        ),
        migrations.RunPython(note_covered_labels, migrations.RunPython.noop),
        migrations.RunPython(settle_again, migrations.RunPython.noop),
    ]
