import re

from cryptography.fernet import Fernet
from django.apps import apps

from studyapp.models import AuditEntry
from studyapp.participants.identity import unseal
from studyapp.server.backups.rows import dump

DETAILS = {"name": "Zoë <b>Example</b>", "phone": "555-0100", "time_zone": "Asia/Kolkata"}


def test_a_participant_gets_a_random_code_and_a_name_only_coordinators_can_read(lab):
    lab.coordinator.post(f"{lab.url}enroll/", DETAILS)
    participant = lab.study.participants.get()
    assert re.fullmatch("P[2-9A-Z]{5}", participant.code)
    stored = str([list(dump(model)) for model in apps.get_models()])
    assert participant.code in stored
    assert "Example" not in stored
    assert "555-0100" not in stored

    page = f"{lab.url}participants/{participant.pk}/"
    assert b"Example" not in lab.researcher.get(page).content
    assert "Zoë &lt;b&gt;Example" in lab.coordinator.get(f"{page}details/").text
    assert AuditEntry.objects.get(action="view identity").user == lab.coordinator.user
    assert "Example" not in str(lab.export("participants"))


def test_details_sealed_with_another_key_are_reported_and_not_overwritten(lab, settings):
    participant = lab.participant(details=DETAILS)
    settings.TUSSIS_IDENTITY_KEY = Fernet.generate_key()
    address = f"{lab.url}participants/{participant.pk}/details/"
    assert b"another key" in lab.coordinator.post(address, DETAILS, follow=True).content
    assert lab.study.participants.get().sealed_identity == participant.sealed_identity


def test_a_table_enrolls_and_a_second_run_updates_without_erasing(lab):
    table = "code,name,time_zone,enrolled_on,shoe\n007,Zoë,Europe/London,2026-03-01,38\nP2,,,,\n"
    assert "Columns not read: shoe" in lab.run("import_participants", table)[1]
    assert lab.run("import_participants", "code,phone\n007,555\n")[0] == 0
    assert [dict(list(row.items())[:3]) for row in lab.export("participants")] == [
        {"code": "007", "time_zone": "Europe/London", "enrolled_on": "2026-03-01"},
        {"code": "P2", "time_zone": "America/Toronto", "enrolled_on": ""},
    ]
    assert unseal(lab.participant("007")) == {"name": "Zoë", "phone": "555"}


def test_one_bad_row_imports_nothing_and_every_fault_is_named(lab):
    table = "code,time_zone,enrolled_on\nA,,\nB,Mars,\na,,\nC,,03/04/2026\n"
    code, _, errors = lab.run("import_participants", table)
    assert code == 1
    assert re.findall(r"Row (\d)", errors) == ["3", "4", "5"]
    assert not lab.study.participants.exists()
