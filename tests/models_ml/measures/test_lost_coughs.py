"""Ways in which marked coughs used to vanish from the counts, or be divided by the wrong time."""

from datetime import timedelta

import numpy as np
import pytest

from ingest.audio.spans import RATE
from models_ml.measures import rates
from models_ml.models import Scoring
from tests.support.lab import FIRST_START
from tests.support.listener import check, detect, lock, span
from tests.support.listener import rates as study_rates
from tests.support.sounds import room

COUGHS = [(20 + 30 * at, 20.4 + 30 * at) for at in range(10)]


def day(lab):
    return [(row["recorded_s"], row["episodes"]) for row in lab.export("days", "--measures")]


@pytest.mark.slow
def test_a_recording_waiting_to_be_scored_again_keeps_all_its_time(lab, monkeypatch):
    detect(lab.record(room(60, [(0, 60)])))
    lab.annotator.delete(f"/api/v1/batches/{lab.annotator.claim()['id']}/")
    lab.reviewer.rule(lab.study.recordings.get().clips.first(), (1, 2))
    monkeypatch.setattr("models_ml.store.scoring.score_study", lambda job: None)
    lab.change_settings(clip_seconds=5, silence_over_floor=3)
    assert not Scoring.objects.get().is_current
    assert day(lab) == [("60.0", "1")]


def test_an_unscored_recording_counts_whole_or_not_at_all(lab):
    recording = lab.record(room(60, [(1, 3), (30, 32)]))
    Scoring.objects.all().delete()
    recording.detections.all().delete()
    first, second = recording.clips.order_by("start")
    lab.reviewer.rule(first, (1, 2))
    assert day(lab) == []
    lab.reviewer.rule(second)
    assert day(lab) == [("60.0", "1")]


def test_of_two_recordings_of_one_time_the_one_that_people_heard_counts(lab):
    unheard, labelled = (
        lab.record(name=name, started_at=FIRST_START.isoformat()) for name in ("a.wav", "b.wav")
    )
    detect(unheard, (2.1, 3), (18, 18.5))
    detect(labelled)
    lab.reviewer.rule(labelled.clips.order_by("start").first(), (2, 3), (6, 7))
    (row,) = lab.export("days", "--measures")
    assert (row["recorded_s"], row["episodes"], row["labelled_episodes"]) == ("19.0", "3", "2")


def record_late(lab, name, seconds, coughs):
    start = (FIRST_START + timedelta(seconds=seconds)).isoformat()
    detect(lab.record(room(360, coughs), name=name, started_at=start), *coughs)


@pytest.mark.parametrize("skew", [2, 9])
@pytest.mark.parametrize("labelled", ["ab", "b"])
@pytest.mark.once
@pytest.mark.slow
def test_two_recorders_whose_clocks_differ_count_each_cough_once(lab, skew, labelled):
    record_late(lab, "a.wav", 0, COUGHS)
    record_late(lab, "b.wav", skew, COUGHS)
    rows = [f"{name}.wav,{start},{end},cough,1" for name in labelled for start, end in COUGHS]
    assert lab.run("import_labels", "\n".join(["file,start_s,end_s,label,coughs", *rows]))[0] == 0
    (row,) = lab.export("days", "--measures")
    counted = ("episodes", "coughs", "model_episodes", "labelled_episodes")
    assert ([row[name] for name in counted], float(row["recorded_s"])) == (["10"] * 4, 360 + skew)


@pytest.mark.parametrize("in_the_first", [[], COUGHS], ids=["left behind", "also worn"])
@pytest.mark.once
@pytest.mark.slow
def test_the_rate_of_two_recorders_is_of_one_that_heard_the_coughs(lab, in_the_first):
    record_late(lab, "a.wav", 0, in_the_first)
    record_late(lab, "b.wav", 3, COUGHS)
    lock()
    coughing = {"a.wav": in_the_first, "b.wav": COUGHS}
    check(lab.annotator, {name: [span(*one) for one in own] for name, own in coughing.items()})
    for threshold in ("0.8", "0.9"):  # A new lock takes the last one's sample as settled.
        assert study_rates()["episodes_per_hour"]["estimate"] == pytest.approx(36_000 / 363)
        lock("--threshold", threshold)


@pytest.mark.slow
def test_a_mark_in_the_second_that_two_files_share_outlives_more_marks_before_it(lab):
    first = lab.record(name="a.wav", started_at=FIRST_START.isoformat())
    second = lab.record(name="b.wav", started_at=(FIRST_START + timedelta(seconds=18)).isoformat())
    detect(first)
    detect(second)
    lab.reviewer.rule(first.clips.order_by("start").last(), (4, 4.5), (6, 6.5))
    lab.reviewer.rule(second.clips.order_by("start").first(), (0.2, 0.7))
    assert day(lab) == [("37.0", "3")]


def test_a_noise_gate_is_no_dead_microphone_and_a_coordinator_can_say_so(lab):
    gated = np.zeros(120 * RATE, np.float32)
    gated[50 * RATE : 50 * RATE + 6000] = room(6000 / RATE, [(0, 1)])
    clicking = np.zeros(120 * RATE, np.float32)
    clicking[:800] = 0.5
    recordings = [lab.record(audio) for audio in (gated, clicking)]
    assert [recording.microphone for recording in recordings] == ["", "dead"]
    for recording in recordings:
        detect(recording)
    assert day(lab) == [("120.0", "0")]
    details = {"time_zone": lab.study.time_zone, "has_noise_gate": "on"}
    lab.coordinator.post(f"{lab.url}participants/{lab.participant().pk}/details/", details)
    assert day(lab) == [("240.0", "0")]


def test_a_cough_marked_in_what_was_taken_for_a_dead_microphone_counts(lab):
    recording = lab.record()
    detect(recording)
    lab.study.recordings.update(microphone="dead")
    lab.reviewer.rule(recording.clips.first(), (1, 2))
    assert day(lab) == [("19.0", "1")]


def test_an_answer_that_commits_during_a_count_is_counted_next_time(lab, monkeypatch):
    recording = lab.record()
    detect(recording)
    task = lab.annotator.fine_tasks()[0]
    count = rates.by_hour

    def answer_meanwhile(*given):
        monkeypatch.undo()
        lab.annotator.mark(task, (1, 2))
        # Its transaction began, and took its time, before the count did.
        lab.study.clip_statuses.update(labelled_at=FIRST_START)
        return count(*given)

    monkeypatch.setattr(rates, "by_hour", answer_meanwhile)
    rates.measure(recording.participant)
    assert recording.participant.measured_days.get().episodes == 0
    assert day(lab) == [("19.0", "1")]
