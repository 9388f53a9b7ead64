"""Writes the audit log of who did what."""

from studyapp.models import AuditEntry, Study, User


def record(
    study: Study | None,
    user: User | None,
    action: str,
    subject: str = "",
    *,
    about: int | None = None,
) -> None:
    """Add an entry to the audit log. `about` is a participant's id.

    Entries can never be erased, so keep a participant's code and times out of `subject`.
    """
    AuditEntry.objects.create(
        study=study, user=user, action=action, subject=subject[:300], participant_number=about
    )


def record_for_studies(account: User, by: User | None, action: str) -> None:
    """Log an action on an account, in each study that the account has a role in."""
    studies: list[Study | None] = list(Study.objects.filter(memberships__user=account).distinct())
    for study in studies or [None]:
        record(study, by, action, "" if by == account else account.username)
