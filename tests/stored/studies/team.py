"""What a study keeps about its people: consent, contacts, links, sign-in and unfinished uploads."""

import hashlib

from django.test import Client

from studyapp.accounts.two_step import authenticator_to_set_up, set_two_step
from studyapp.flags.checking import check_flags
from studyapp.participants.contacts import add_contact
from studyapp.participants.private_link import issue_link
from tests.stored.reading import PASSWORD
from tests.stored.studies.steps import submit


def add_paperwork(lab):
    person, by = lab.participant("P0"), lab.coordinator
    submit(by, f"{lab.url}consent/", text="Generated consent text.")
    consent = {"text": lab.study.consent_texts.get().pk, "given_on": "2026-03-01"}
    submit(by, f"{lab.url}participants/{person.pk}/consent/", **consent, taken_by="the nurse")
    add_contact(person, person.contacts.model.Kind.values[0], "Generated note", by.user)
    submit(by, f"{lab.url}first-steps/hide/")
    submit(lab.reviewer, f"{lab.url}quality/guide/", text="Generated guide.")
    _begin_upload(lab)
    submit(Client(), f"{issue_link(lab.participant('P1'), by.user)}pause/")
    check_flags(lab.study)


def _begin_upload(lab):
    data = bytes(2000)
    address = f"/api/v1/uploads/{hashlib.sha256(data).hexdigest()}/?name=20260310T080000Z.wav"
    headers = {"Authorization": f"Bearer {lab.token('P0')}", "Content-Range": "bytes 0-999/2000"}
    assert Client().put(address, data[:1000], headers=headers).status_code == 202


def set_passwords(lab):
    """Return the key of the reviewer, who also gets two-step sign-in."""
    for person in (lab.coordinator, lab.researcher, lab.reviewer):
        person.user.username = person.user.username.removeprefix("stored-")
        person.user.set_password(PASSWORD)
        person.user.save()
        person.force_login(person.user)
    authenticator = authenticator_to_set_up(lab.reviewer.user)
    authenticator.confirmed = True
    authenticator.save()
    set_two_step(lab.reviewer.user, on=True, by=lab.reviewer.user)
    return authenticator.bin_key.hex()
