import pytest

from studyapp.participants.identity import seal, unseal

pytestmark = pytest.mark.once


ZONE = {"time_zone": "UTC"}


@pytest.mark.parametrize(
    ("fields", "error"),
    [
        ({"name": " ", "code": ""}, "Give a name or a code"),
        ({"name": "Zoë", "email": "not an email"}, "The email must be one address"),
        ({"code": "A", "phone": "not a phone"}, "The phone must be a number"),
    ],
)
def test_the_enroll_form_refuses_nobody_and_nonsense(lab, fields, error):
    assert error in lab.coordinator.post(f"{lab.url}enroll/", fields | ZONE).text
    assert not lab.study.participants.exists()


def test_a_table_with_a_bad_email_is_refused_without_repeating_it(lab):
    lab.participant("A")
    code, _, errors = lab.run("import_participants", "code,email\nA,Zoe Quill\nB,Zoe Quill\n")
    assert (code, errors.count("The email must be"), "Quill" in errors) == (1, 2, False)


def test_a_bad_email_stored_earlier_still_opens_and_blocks_no_other_change(lab):
    person = lab.participant("A")
    lab.study.participants.update(sealed_identity=seal({"email": "ask at desk"}))
    address = f"{lab.url}participants/{person.pk}/details/"
    assert "ask at desk" in lab.coordinator.get(address).text
    assert "The email must be" in lab.coordinator.post(address, {"email": "other"} | ZONE).text
    lab.coordinator.post(address, {"email": "ask at desk", "name": "Zoë"} | ZONE)
    assert lab.run("import_participants", "code,phone\nA,555\n")[0] == 0
    assert unseal(lab.participant("A")) == {"name": "Zoë", "email": "ask at desk", "phone": "555"}


def test_adding_a_device_explains_the_ways_before_it_makes_a_token(lab):
    person = lab.participant()
    address = f"{lab.url}participants/{person.pk}/devices/"
    ways = lab.coordinator.get(address).text
    assert "Their own phone" in ways
    assert "curl" not in ways
    assert not person.devices.exists()
    made = lab.coordinator.post(address, {"name": "Watch 12"}).text
    assert made.index('value="device_') < made.index("whoever sets it up") < made.index("curl")
    assert person.devices.get().name == "Watch 12"
