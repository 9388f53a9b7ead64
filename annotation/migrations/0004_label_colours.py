from itertools import cycle

from django.db import migrations, models

OTHERS = "blue green purple pink yellow brown grey sky mint indigo plum".split()  # noqa: SIM905


def colour_labels(apps, schema_editor):
    """Make coughs orange, and give each study's other labels the other colours in turn."""
    turns = {}
    for label in apps.get_model("annotation", "Label").objects.order_by("pk"):
        others = turns.setdefault(label.study_id, cycle(OTHERS))
        label.colour = "orange" if label.key == "cough" else next(others)
        label.save(update_fields=["colour"])


class Migration(migrations.Migration):
    dependencies = [("annotation", "0003_quick_check")]

    operations = [
        migrations.AddField(
            model_name="label",
            name="colour",
            field=models.CharField(
                choices=[(name, name.title()) for name in ("orange", *OTHERS)],
                db_default="grey",
                default="grey",
                max_length=8,
            ),
        ),
        migrations.RunPython(colour_labels, migrations.RunPython.noop),
    ]
