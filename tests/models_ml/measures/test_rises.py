"""Rises where a device was not worn, or where two recorded at once."""

from datetime import timedelta

import pytest
from django.utils import timezone

from tests.support.listener import detect
from tests.support.sounds import room

pytestmark = pytest.mark.once


def noon(days_ago):
    return timezone.now().replace(hour=17, minute=0, second=0, microsecond=0) - timedelta(
        days_ago + 1
    )


def rises(lab):
    return lab.researcher.get("/api/v1/studies/trial/rises/").json()["results"]


@pytest.mark.slow
def test_wearing_the_device_more_is_no_rise(lab):
    diary = ["participant,start,end,state"]
    for ago in range(12, -1, -1):
        worn_s = 20 if ago > 2 else 100
        recording = lab.record(room(100), started_at=noon(ago).isoformat())
        detect(recording, *[(at, at + 0.5) for at in range(2, worn_s, 5)])
        off = (noon(ago) + timedelta(seconds=after) for after in (worn_s, 3600))
        diary.append(f"P1,{','.join(at.isoformat() for at in off)},not_worn")
    assert len(rises(lab)) == 1
    assert lab.run("import_diary", "\n".join(diary))[0] == 0
    assert rises(lab) == []


@pytest.mark.slow
def test_a_verdict_counts_once_what_two_devices_recorded(lab):
    for ago in range(12, -1, -1):
        for _ in range(1 if ago > 2 else 2):
            recording = lab.record(room(100), started_at=noon(ago).isoformat())
            detect(recording, *[(5 * at, 5 * at + 0.5) for at in range(9 if ago < 3 else ago % 2)])
    (rise,) = rises(lab)
    assert rise["rise_verdict"]["episodes"] == 27
