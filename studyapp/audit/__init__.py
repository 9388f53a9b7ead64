from studyapp.models import AuditEntry, Study, User


def record(
    study: Study | None,
    user: User | None,
    action: str,
    subject: str = "",
    *,
    about: int | None = None,
) -> None:
    """`about` is a participant's id. Keep their code and their times out of the subject."""
    AuditEntry.objects.create(
        study=study, user=user, action=action, subject=subject[:300], participant_number=about
    )
