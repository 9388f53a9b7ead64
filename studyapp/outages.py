"""Faults that pass, such as a full disk or a database that is restarting."""

import errno
import sys

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse

from studyapp.web.refusals import plain_refusal


def may_pass(error: BaseException | None) -> bool:
    if isinstance(error, FileNotFoundError):
        return False
    return isinstance(error, OSError | OperationalError | InterfaceError)


def is_out_of_room(error: BaseException | None) -> bool:
    if isinstance(error, OSError):
        return error.errno in (errno.ENOSPC, errno.EDQUOT)
    # SQLite's words, then PostgreSQL's.
    signs = ("disk is full", "No space left")
    return isinstance(error, OperationalError) and any(sign in str(error) for sign in signs)


def server_error(request: HttpRequest) -> HttpResponse:
    error = sys.exception()
    if is_out_of_room(error):
        status, why = 507, "The server's disk is full. Ask its administrator to make room."
    elif may_pass(error):
        status, why = 503, "The server cannot reach its database or files. Try again in a moment."
    else:
        status, why = 500, "Something went wrong on the server. The cause is in its log."
    return plain_refusal(request, status, why)
