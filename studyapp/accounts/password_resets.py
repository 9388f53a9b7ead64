"""Issues and mails the links with which a person chooses a new password."""

import logging
from datetime import timedelta

from django.contrib.auth.tokens import default_token_generator
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlsafe_base64_encode

from studyapp import audit
from studyapp.accounts.two_step import set_two_step
from studyapp.models import AuditEntry, User
from studyapp.server.mail import MailFailure, send_email
from studyapp.web.links import absolute

logger = logging.getLogger(__name__)

NOT_MAILED = "fail to mail password link"
FAILURES_SHOWN_FOR = timedelta(days=7)


def issue_reset(user: User, by: User | None, *, two_step_too: bool = False) -> str:
    """Return the path of a password link, which works once and for a day."""
    if two_step_too and user.two_step_since:
        set_two_step(user, on=False, by=by)
    audit.record_for_studies(user, by, "issue password link")
    who = urlsafe_base64_encode(str(user.pk).encode())
    return reverse("reset_password", args=[who, default_token_generator.make_token(user)])


def mail_reset_link(user: User) -> None:
    """Email a password link to the user. A failure is shown only to the administrator."""
    # Not from the request's host, which its sender chooses.
    link = absolute(issue_reset(user, None))
    text = (
        f"To choose a new password for {user.username}, open this link within a day:\n\n{link}\n\n"
        "If you did not ask for it, there is nothing to do."
    )
    try:
        send_email(user.email, "A new password for Tussis", text)
    except MailFailure as failure:
        # An error page would tell a stranger that the address is known.
        logger.error("Could not send a password link: %s", failure)
        audit.record(None, user, NOT_MAILED, str(failure))


def unmailed_links() -> QuerySet[AuditEntry]:
    """Return the latest audit entries for password links that could not be mailed."""
    since = timezone.now() - FAILURES_SHOWN_FOR
    entries = AuditEntry.objects.filter(study=None, action=NOT_MAILED, at__gt=since)
    return entries.select_related("user").order_by("-at")[:10]
