from django.core.files.storage import default_storage
from django.db import migrations

from studyapp.accounts.key_encryption import seal_key, unseal_key
from studyapp.server.storage import key_check


def changing_keys(change):
    def run(apps, schema_editor):
        devices = apps.get_model("otp_totp", "TOTPDevice").objects.all()
        if devices and default_storage.exists(key_check.NAME):
            # Encrypted with a stray key, they would lock their owners out.
            key_check.check_shared_key(is_site=False)
        for device in devices:
            device.key = change(device.key)
            device.save(update_fields=["key"])

    return run


class Migration(migrations.Migration):
    dependencies = [("otp_totp", "0003_add_timestamps"), ("studyapp", "0004_trials")]

    operations = [
        migrations.CreateModel(
            name="Authenticator",
            fields=[],
            options={"proxy": True, "indexes": [], "constraints": []},
            bases=("otp_totp.totpdevice",),
        ),
        migrations.RunPython(
            changing_keys(seal_key), changing_keys(lambda key: unseal_key(key).hex())
        ),
    ]
