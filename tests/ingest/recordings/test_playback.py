import numpy as np
import pytest

from studyapp.models import AuditEntry
from tests.support.sounds import RATE, encoded, room, samples_of


def test_a_clip_is_exactly_those_samples_of_the_recording_and_is_logged(lab):
    data = encoded(room(40, [(20, 32)]))
    lab.record(data)
    task = lab.annotator.tasks()[1]
    heard = samples_of(lab.annotator.get(task["audio_url"], headers={"Accept": "audio/*"}).content)
    assert np.array_equal(heard, samples_of(data)[task["clip"].start : task["clip"].end])
    assert len(heard) == round(task["duration_s"] * RATE)
    assert AuditEntry.objects.get(action="play").user == lab.annotator.user


@pytest.mark.parametrize(
    ("header", "status", "part"),
    [
        ("bytes=10-19", 206, slice(10, 20)),
        ("bytes=100-", 206, slice(100, None)),
        ("bytes=-50", 206, slice(-50, None)),
        ("bytes=0-99999999", 206, slice(None)),
        ("bytes=99999999-", 416, slice(0)),
        ("bytes=20-10", 200, slice(None)),
        ("pages=1", 200, slice(None)),
    ],
)
def test_ranges(lab, header, status, part):
    lab.record()
    address = lab.annotator.tasks()[0]["audio_url"]
    reply = lab.annotator.get(address, headers={"Range": header})
    assert (reply.status_code, reply.content) == (status, lab.annotator.get(address).content[part])
