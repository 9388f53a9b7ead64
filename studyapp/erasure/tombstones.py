import hmac

from django.conf import settings

from studyapp.models import Study, Tombstone


def remember_erased(study: Study, kind: str, value: str) -> None:
    tombstone = Tombstone(study=study, digest=_digest(study, kind, value))
    Tombstone.objects.bulk_create([tombstone], ignore_conflicts=True)


def was_erased(study: Study, kind: str, value: str) -> bool:
    return Tombstone.objects.filter(digest=_digest(study, kind, value)).exists()


def _digest(study: Study, kind: str, value: str) -> str:
    message = f"{study.pk}/{kind}/{value}".encode()
    return hmac.new(settings.TUSSIS_IDENTITY_KEY.encode(), message, "sha256").hexdigest()
