"""What the pages say after an everyday slip."""

from urllib.parse import urlsplit

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from studyapp.participants.private_link import issue_link

pytestmark = pytest.mark.once


def preview(lab, rows):
    table = SimpleUploadedFile("people.csv", rows.encode())
    return lab.coordinator.post(f"{lab.url}enroll/table/", {"table": table})


def test_an_out_of_date_form_leads_a_participant_back_to_their_page(lab):
    person, phone = lab.participant(), Client(enforce_csrf_checks=True)
    own = urlsplit(issue_link(person, None)).path
    reply = phone.post(f"{own}pause/")
    assert reply.status_code == 403
    assert f'href="{own}">Back to your page' in reply.text
    assert "administrator" not in reply.text
    assert not person.pauses.exists()
    issue_link(person, None)
    assert "This link does not work" in phone.post(f"{own}pause/").text
    assert "That form was out of date" in phone.post("/sign-in/").text


def test_a_table_with_unclear_dates_asks_and_needs_no_second_upload(lab):
    address = f"{lab.url}enroll/table/"
    page = preview(lab, "Code,Enrolled on\nA,03/04/2026")
    assert "4 March: month first" in page.text
    assert "Accept all" not in page.text
    answer = {"previewed": page.context["previewed"], "date_order": "mdy"}
    page = lab.coordinator.post(address, answer)
    assert "4 Mar 2026" in page.text
    assert not lab.study.participants.exists()
    lab.coordinator.post(address, {"previewed": page.context["previewed"]})
    assert lab.study.participants.get().enrolled_on.isoformat() == "2026-03-04"


def test_a_faulty_table_is_shown_a_date_and_the_columns_that_are_not_read(lab):
    page = preview(lab, "Code,Enrolled on,Colour\nA,31/02/2026,red").text
    assert "is not a date. Write it like 2026-03-02." in page
    assert "not read: colour" in page


def test_every_mistake_in_an_enrollment_shows_at_once_by_its_field(lab):
    days = {"enrolled_on": "2026-03-02", "planned_end": "2026-01-01"}
    values = {"code": "P/1", "email": "ruth@x", "time_zone": "UTC"} | days
    form = lab.coordinator.post(f"{lab.url}enroll/", values).context["form"]
    assert set(form.errors) == {"code", "email", "planned_end"}


def test_an_invitation_that_no_other_computer_can_open_says_so(lab):
    page = lab.coordinator.post(f"{lab.url}people/", {"roles": "annotator"}, HTTP_HOST="localhost")
    assert "This link opens only on this computer" in page.text
