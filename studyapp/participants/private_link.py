"""Issues and checks the link that opens a participant's own page, with no account."""

from urllib.parse import urlsplit

import segno
from django.http import Http404, HttpRequest
from django.urls import reverse

from studyapp import audit
from studyapp.models import Participant, User
from studyapp.tokens import new_token, token_hash
from studyapp.web.links import absolute


def issue_link(
    participant: Participant, by: User | None, request: HttpRequest | None = None
) -> str:
    """Return a new private link. It cannot be had again, and any earlier one stops working."""
    token, participant.link_hash = new_token("me")
    participant.save(update_fields=["link_hash"])
    audit.record(participant.study, by, "issue private link", about=participant.pk)
    return absolute(reverse("own_page", args=[token]), request)


def link_mark(participant: Participant) -> str:
    """Return a text that changes whenever their link does, and says nothing about the link."""
    return token_hash(participant.link_hash)[:16]


def works_only_here(link: str) -> bool:
    """Say whether a link points at the computer that opens it, so that no phone can use it."""
    host = urlsplit(link).hostname or ""
    return host in ("localhost", "::1") or host.startswith("127.")


def owner_of(token: str) -> Participant:
    """Return the participant whose private link has this token, or raise Http404."""
    owner = Participant.objects.select_related("study").filter(link_hash=token_hash(token)).first()
    # A deleted study's participants are there until its job reaches them, which can take hours.
    if owner is None or owner.study.deleted_at:
        raise Http404
    return owner


def qr_code(link: str) -> str:
    """Return a QR code of the link, as a data URI for an image."""
    return segno.make(link, error="m").svg_data_uri(scale=6, light="#fff")
