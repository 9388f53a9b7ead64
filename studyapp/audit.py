from studyapp.models import AuditEntry, Study, User


def record(study: Study | None, user: User | None, action: str, subject: str = "") -> None:
    AuditEntry.objects.create(study=study, user=user, action=action, subject=subject[:300])
