from django.db import migrations

from studyapp.audit import guard


class Migration(migrations.Migration):
    dependencies = [("studyapp", "0001_initial")]

    operations = [
        migrations.RunPython(
            lambda apps, editor: guard.install(editor.connection),
            lambda apps, editor: guard.remove(editor.connection),
        )
    ]
