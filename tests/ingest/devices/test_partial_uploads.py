import hashlib
from datetime import timedelta

from django.db.models.signals import post_save
from django.test import Client
from django.utils import timezone

from ingest.devices.partial_uploads import discard_abandoned_uploads
from ingest.models import PartialUpload
from studyapp.server.verification import keys_under
from tests.support.lab import at_once
from tests.support.sounds import encoded, room


def sender(lab, data, digest=None):
    address = (
        f"/api/v1/uploads/{digest or hashlib.sha256(data).hexdigest()}/?name=20260302T080000Z.wav"
    )
    token = {"Authorization": f"Bearer {lab.token()}"}

    def send(start=None, end=None, lost=0):
        if start is None:
            reply = Client().get(address, headers=token)
        else:
            span = {"Content-Range": f"bytes {start}-{end - 1}/{len(data)}"}
            reply = Client().put(address, data[start : end - lost], headers=token | span)
        return reply.status_code, reply.json().get("received")

    return send


def test_parts_can_be_lost_repeated_or_sent_at_once(lab):
    data = encoded(room(1))
    send = sender(lab, data)
    assert send() == (202, 0)
    assert at_once(*[lambda: send(0, 1000)] * 3) == [(202, 1000)] * 3
    assert send(1000, 2000, lost=1) == (422, None)
    assert send(2000, 3000) == send() == (202, 1000)
    assert (201, None) in at_once(*[lambda: send(1000, len(data))] * 2)
    assert send() == send(0, 1000) == (200, None)
    assert list(keys_under()) == [lab.study.recordings.get().original_key]


def test_a_wrong_checksum_stores_nothing_and_asks_for_it_again(lab):
    data = encoded(room(1))
    assert lab.upload(data, sha256="0" * 64).status_code == 422
    send = sender(lab, data, "0" * 64)
    assert (send(0, len(data)), send()) == ((422, None), (202, 0))
    assert list(keys_under()) == []
    assert lab.upload(data, sha256=hashlib.sha256(data).hexdigest().upper()).status_code == 201


def test_abandoned_parts_are_cleared_away(lab):
    sender(lab, b"some bytes")(0, 4)
    discard_abandoned_uploads()
    assert len(list(keys_under())) == 1
    PartialUpload.objects.update(updated_at=timezone.now() - timedelta(days=8))
    discard_abandoned_uploads()
    assert list(keys_under()) == []


def test_a_part_whose_upload_is_discarded_at_that_moment_is_no_server_error(lab):
    def discard(**signal):
        post_save.disconnect(discard, PartialUpload)
        PartialUpload.objects.all().delete()

    post_save.connect(discard, PartialUpload)
    assert sender(lab, encoded(room(1)))(1000, 2000) == (202, 0)
