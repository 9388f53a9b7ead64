"""Sends one email to one address, and says what kind of failure stopped it."""

import smtplib
from contextlib import suppress
from typing import Any

from django.core.exceptions import ValidationError
from django.core.mail import EmailMessage, get_connection
from django.core.validators import validate_email


class MailFailure(Exception):
    """An email was not accepted, and would not be if sent again. The message says why."""


class MailDelayed(MailFailure):
    """An email was not accepted, but may be later."""


class MailUnconfirmed(MailFailure):
    """The mail server went away while it was given an email, so it may have been delivered."""


def send_email(address: str, subject: str, body: str) -> None:
    """Send an email, or raise MailFailure.

    Each has a connection of its own, so that no failure carries over to the next.
    """
    backend = get_connection()
    handed_over: list[bool] = []
    try:
        validate_email(address)
        backend.open()
        _note_handover(getattr(backend, "connection", None), handed_over)
        EmailMessage(subject, body, to=[address], connection=backend).send()
    except ValidationError:
        raise MailFailure(f"{address!r} is not an email address.") from None
    except smtplib.SMTPRecipientsRefused as error:
        raise _refused(*next(iter(error.recipients.values()), (550, ""))) from None
    except smtplib.SMTPResponseException as error:
        raise _refused(error.smtp_code, error.smtp_error) from None
    except OSError as error:
        if handed_over:
            raise MailUnconfirmed(f"The mail server did not confirm the email: {error}") from None
        raise MailDelayed(f"The mail server cannot be used: {error}") from None
    except ValueError as error:
        raise MailFailure(f"The address or the mail settings cannot be used: {error}") from None
    finally:
        with suppress(OSError):  # A poor goodbye changes nothing about the email.
            backend.close()


def _note_handover(session: Any, handed_over: list[bool]) -> None:
    """Add to the list when the email's content is sent, since smtplib's errors do not tell."""
    if isinstance(session, smtplib.SMTP):
        send_content = session.data

        def data(msg: Any) -> tuple[int, bytes]:
            handed_over.append(True)
            return send_content(msg)

        session.data = data  # type: ignore[method-assign]


def _refused(code: int, reply: bytes | str) -> MailFailure:
    text = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
    kind = MailDelayed if 400 <= code < 500 else MailFailure
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return kind(f"The mail server refused the email: {code} {printable}")
