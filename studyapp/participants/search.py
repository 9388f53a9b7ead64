"""Finds participants by code and, for coordinators, by name, email address or phone number.

What is typed may be a name, so it stays out of addresses, logs and the database. A list's form is
sent by POST to `start_search`, which keeps the text in an encrypted cookie and redirects to an
address that has only a random key. `current_search` reads it back, on any page of the list.
"""

import json
import re
import secrets
import unicodedata
from dataclasses import dataclass

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.http import urlencode

from studyapp import audit
from studyapp.errors import Refusal
from studyapp.models import Participant, Role, Study, User
from studyapp.participants.identity import seal_text, unseal, unseal_text
from studyapp.web.access import roles_in, signed_in

COOKIE = "searches"
SEARCHES_KEPT = 4
LONGEST = 100
# Fewer would match most phone numbers, when a numeric code was meant.
FEWEST_PHONE_DIGITS = 5


@dataclass(frozen=True)
class Search:
    """What someone typed, and the participants that it finds."""

    text: str
    participants: list[Participant]
    # How many people's details could not be searched, being encrypted with another key.
    unreadable: int = 0


def search_participants(study: Study, text: str, *, by_name: bool) -> Search:
    """Find those whose code, or with `by_name` whose identity, has the text. It logs nothing."""
    wanted, found, unreadable = _folded(text), [], 0
    for person in study.participants.all():
        try:
            if wanted in _folded(person.code) or (by_name and _identifies(wanted, unseal(person))):
                found.append(person)
        except Refusal:
            unreadable += 1
    return Search(text, found, unreadable)


def start_search(request: HttpRequest, study: Study) -> HttpResponse:
    """Take a posted form of filters, and redirect to the same list with them in its address.

    The field `q` is replaced by a key. A coordinator's search is logged, without its text.
    """
    user = signed_in(request)
    text = " ".join(request.POST.get("q", "").split())[:LONGEST]
    private = ("q", "search", "page", "csrfmiddlewaretoken")
    query = {
        name: str(value) for name, value in request.POST.items() if value and name not in private
    }
    if not text:
        return redirect(f"{request.path}?{urlencode(query)}" if query else request.path)
    if _sees_names(study, user):
        audit.record(study, user, "search by name")
    query["search"] = secrets.token_hex(4)
    kept = [*_kept_searches(request), (query["search"], text)][-SEARCHES_KEPT:]
    response = redirect(f"{request.path}?{urlencode(query)}")
    response.set_cookie(
        COOKIE,
        seal_text(json.dumps([user.pk, request.path, kept], ensure_ascii=False)),
        path=request.path,
        secure=settings.SESSION_COOKIE_SECURE,
        httponly=True,
        samesite="Lax",
    )
    return response


def current_search(request: HttpRequest, study: Study) -> Search | None:
    """Return the search that the address has the key of. The user is told if it has expired."""
    if not (key := request.GET.get("search")):
        return None
    text = dict(_kept_searches(request)).get(key)
    if text is None:
        messages.warning(request, "That search has expired, so it was not applied. Search again.")
        return None
    search = search_participants(study, text, by_name=_sees_names(study, signed_in(request)))
    if search.unreadable:
        messages.warning(
            request,
            f"The names of {search.unreadable} could not be searched, since they were encrypted "
            "with another key. Put the original keys/identity.key back in the data folder.",
        )
    return search


def _kept_searches(request: HttpRequest) -> list[tuple[str, str]]:
    try:
        user, path, kept = json.loads(unseal_text(request.COOKIES.get(COOKIE, "")))
    except (Refusal, ValueError, TypeError):
        return []
    return kept if (user, path) == (request.user.pk, request.path) else []


def _sees_names(study: Study, user: User) -> bool:
    return Role.COORDINATOR in roles_in(study, user)


def _identifies(wanted: str, details: dict[str, str]) -> bool:
    known = _folded(f"{details.get('name', '')} {details.get('email', '')}")
    words = wanted.replace(",", " ").split()
    if words and all(word in known for word in words):
        return True
    digits = re.sub(r"[\s()+.-]", "", wanted)
    phone = re.sub(r"\D", "", details.get("phone", ""))
    return len(digits) >= FEWEST_PHONE_DIGITS and digits in phone


def _folded(text: str) -> str:
    """Drop case and accents, so that "zoe" finds "Zoë"."""
    letters = unicodedata.normalize("NFKD", text.casefold().replace("\u2019", "'"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))
