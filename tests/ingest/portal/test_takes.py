import hashlib

import pytest
from django.test import Client
from django.utils import timezone

from ingest.models import PartialUpload
from ingest.templatetags.ingest_panels import devices_of
from studyapp.participants.private_link import issue_link
from tests.support.sounds import encoded, room


class Phone(Client):
    def __init__(self, lab, code="P1", sound=None):
        super().__init__()
        self.page = "/me/" + issue_link(lab.participant(code), None).split("/me/")[1]
        self.sound = sound or encoded(room(1))
        self.address = f"{self.page}uploads/{hashlib.sha256(self.sound).hexdigest()}/"

    def send(self, start, end=None):
        part = self.sound[start:end]
        return self.put(
            self.address,
            part,
            query_params={"started_at": timezone.now().isoformat(), "type": "audio/mp4"},
            headers={"Content-Range": f"bytes {start}-{start + len(part) - 1}/{len(self.sound)}"},
        )


def test_a_take_arrives_in_parts_that_are_its_owners_alone(lab):
    phone = Phone(lab)
    assert [phone.send(0, 999).json() for _ in range(2)] == [{"received": 999}] * 2
    other = Phone(lab, "P2", phone.sound)
    assert other.get(other.address).json() == {"received": 0}
    assert [phone.send(999).status_code for _ in range(2)] == [201, 200]
    assert other.get(other.address).status_code == 202
    assert lab.study.recordings.get().name.endswith("Z.m4a")
    assert (PartialUpload.objects.count(), list(devices_of(lab.participant()))) == (0, [])


@pytest.mark.once
def test_no_part_is_kept_of_a_take_that_is_unwanted_or_unreadable(lab):
    noise = Phone(lab, "P2", b"not a sound")
    assert (noise.send(0, 4).status_code, noise.send(4).status_code) == (202, 400)
    phone = Phone(lab)
    phone.send(0, 99)
    phone.post(f"{phone.page}pause/")
    assert phone.send(99, 999).status_code == 410
    assert PartialUpload.objects.count() == 0
