import random
from collections import Counter

import pytest

from annotation.models import Task
from annotation.queue.entries import set_priorities
from annotation.queue.selection import pick
from tests.support.lab import clips_of
from tests.support.sounds import room


def record_clips(lab, count, code):
    seconds = 9 * count + 1
    return list(lab.record(room(seconds, [(0, seconds)]), code=code).clips.order_by("pk"))


@pytest.fixture
def no_random_share(monkeypatch):
    monkeypatch.setattr("annotation.queue.selection.RANDOM_SHARE", 0)


def test_unscored_clips_are_drawn_from_participants_in_turn(lab, no_random_share):
    record_clips(lab, 11, "much"), record_clips(lab, 2, "little")
    lab.study.queue.update(priority=None, uncertainty=None)
    lab.set(coarse_batch_size=6)
    codes = [clip.recording.participant.code for clip in clips_of(lab.annotator.claim())]
    assert Counter(codes[:4]) == {"much": 2, "little": 2}
    assert codes[4:] == ["much", "much"]


@pytest.mark.parametrize(
    ("order", "ranks"),
    [
        ("likeliest", [0, 1, 5, 6, 10, 11]),
        ("uncertain", [14, 13, 9, 8, 4, 3]),
        ("default", [0, 1, 5, 6, 10, 14]),
    ],
)
def test_each_order_spreads_over_participants(lab, no_random_share, order, ranks):
    clips = [clip for code in "ABC" for clip in record_clips(lab, 5, code)]
    set_priorities({clip.pk: (1 - rank / 100, rank / 100) for rank, clip in enumerate(clips)})
    lab.set(coarse_batch_size=6, queue_order=order)
    assert clips_of(lab.annotator.claim()) == [clips[rank] for rank in ranks]


def test_one_recording_does_not_fill_a_batch(lab, no_random_share):
    clips = [clip for code in "AAB" for clip in record_clips(lab, 8, code)]
    set_priorities({clip.pk: (1 - rank / 100, 0) for rank, clip in enumerate(clips)})
    lab.set(queue_order="likeliest")
    assert clips_of(lab.annotator.claim())[:6] == [*clips[:5], clips[8]]


def test_one_participants_ambiguous_clips_do_not_fill_a_batch(lab, no_random_share):
    clips = [clip for code in "ABC" for clip in record_clips(lab, 6, code)]
    ambiguous = {clip.pk: (0.5, 1.3 - rank / 100) for rank, clip in enumerate(clips[:6])}
    likely = {clip.pk: (1 - rank / 100, 0) for rank, clip in enumerate(clips[6:])}
    set_priorities(ambiguous | likely)
    lab.set(coarse_batch_size=6, queue_order="likeliest")
    assert clips_of(lab.annotator.claim()) == [clips[rank] for rank in (0, 1, 6, 7, 12, 13)]


def test_a_tenth_is_drawn_whatever_its_score_and_hidden_among_the_rest(lab):
    clips = record_clips(lab, 30, "A")
    set_priorities({clip.pk: (rank / 100, 0) for rank, clip in enumerate(clips)})
    random.seed(0)
    picks = [pick(lab.study, "coarse", 20) for _ in range(60)]
    lowest = list(lab.study.queue.order_by("shuffle").values_list("pk", flat=True)[:2])
    assert all(one.at_random == lowest and len(set(one.entries)) == 20 for one in picks)
    assert len({one.entries.index(lowest[0]) for one in picks}) > 14
    small = [len(pick(lab.study, "coarse", 4).at_random) for _ in range(200)]
    assert sum(small) / 800 == pytest.approx(0.1, abs=0.025)

    tasks = lab.annotator.claim()["tasks"]
    assert Task.objects.filter(entry__at_random=True).count() == 3
    assert {tuple(task) for task in tasks} == {("id", "audio_url", "duration_s")}
    assert [task["id"] for task in tasks] == sorted(task["id"] for task in tasks)
