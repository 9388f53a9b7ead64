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


def record_for_studies(account: User, by: User | None, action: str) -> None:
    """In the log of each study that the account has a role in."""
    studies: list[Study | None] = list(Study.objects.filter(memberships__user=account).distinct())
    for study in studies or [None]:
        record(study, by, action, "" if by == account else account.username)
