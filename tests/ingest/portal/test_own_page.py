from datetime import date

import pytest
from django.test import Client

from studyapp.participants.lifecycle import publish_consent_text, record_consent
from studyapp.participants.private_link import issue_link

pytestmark = pytest.mark.once


ROUTES = {
    "get": ["", "withdraw/", "recordings/1/audio/", f"uploads/{'a' * 64}/", "nothing/"],
    "post": ["pause/", "record/", "severity/", "withdraw/", "recordings/1/delete/"],
}


def test_a_replaced_link_says_what_to_do_and_no_more_than_one_that_never_was(lab):
    person = lab.participant()
    old, new = issue_link(person, None), issue_link(person, None)
    never = Client().get("/me/cut-short/").text
    assert "ask the study team for a new link" in never
    assert "your studies" not in never
    for method, paths in ROUTES.items():
        for path in paths:
            reply = getattr(Client(), method)(old + path)
            assert (path, reply.status_code, reply.text) == (path, 404, never)
    gone = Client().post(f"{new}recordings/1/delete/")
    assert (gone.status_code, "Back to your page" in gone.text) == (404, True)
    assert "Back to your studies" in lab.coordinator.get("/meant/").text


def test_their_page_shows_whom_to_contact_and_the_text_that_they_agreed_to(lab):
    lab.set(contact_details="Nurse <Ann>\ndesk@example.org")
    person = lab.participant(screening=True)
    link = issue_link(person, None)
    assert "Your consent is not recorded" in Client().get(link).text
    first = publish_consent_text(lab.study, "The first wording.", None)
    record_consent(person, date(2026, 3, 1), "Ann", text=first, by=None)
    publish_consent_text(lab.study, "The second wording.", None)
    page = Client().get(link).text
    assert 'Nurse &lt;Ann&gt;<br><a href="mailto:desk@example.org"' in page
    assert "You agreed to take part on 1 Mar 2026" in page
    assert "The first wording." in page
    assert "The second wording." not in page
