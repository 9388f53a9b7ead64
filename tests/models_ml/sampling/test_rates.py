"""From a lock to a corrected rate, through the commands, the API and the pages."""

import json
import tempfile
from pathlib import Path

import pytest

from models_ml.models import DrawnExcerpt
from models_ml.sampling.stored_tallies import stored_tallies
from models_ml.sampling.sway import Comparison
from tests.support.lab import read_csv, run_jobs, tussis
from tests.support.listener import check, detect, heard_in, lock, rates, span
from tests.support.sounds import room

TRUE = [(12, 13), (40, 41.5), (70, 71)]
FALSE = [(25, 25.5), (55, 55.5), (85, 85.5)]


def add_recording(lab, name, code="P1", **options):
    """Six minutes, 100 s of them not silent. The model misses the last episode."""
    recording = lab.record(room(360, [(1, 99)]), name=name, code=code, **options)
    detect(recording, *sorted([*TRUE[:2], *FALSE]))
    return {name: [span(*one) for one in TRUE]}


@pytest.fixture
def truth(lab):
    lab.set(check_batch_size=6)
    return add_recording(lab, "a.wav")


def episodes(*options):
    found = rates(*options)["episodes_per_hour"]
    return found["estimate"], found["low"], found["high"], found["basis"]


def test_the_rate_goes_from_the_models_own_to_the_truth(lab, truth):
    assert episodes() == (50, None, None, "model")
    assert "Do not publish" in lab.researcher.get(f"{lab.url}measures/").text
    assert len(lock()["sha256"]) == 64
    assert episodes() == (50, None, None, "model")
    check(lab.annotator, truth, batches=1)
    _, low, high, basis = episodes()
    assert (low <= 30 <= high, low < high, basis) == (True, True, "partly_corrected")
    assert rates()["more_listening_seconds"] > 0
    assert "more listening" in lab.researcher.get(f"{lab.url}measures/").text
    check(lab.annotator, truth)
    found = rates()
    assert episodes() == (30, 30, 30, "corrected")
    assert (found["coughs_per_hour"]["estimate"], found["coughs_per_hour"]["by_model"]) == (60, 50)
    assert found["more_listening_seconds"] == 0
    assert lab.spans() == TRUE

    by_api = lab.researcher.get("/api/v1/studies/trial/rates/").json()
    assert by_api["episodes_per_hour"] == found["episodes_per_hour"]
    (own,) = read_csv(tussis("rates", "trial", "--by", "participant")[1])
    assert (own["participant"], own["episodes_per_hour_high"]) == ("P1", "30.0")
    with tempfile.TemporaryDirectory() as folder:
        tussis("export", "trial", folder, "--measures")
        assert own in read_csv(Path(folder, "rates.csv").read_text())
        datasheet = Path(folder, "datasheet.md").read_text()
    for fact in (found["lock"]["sha256"], "0.475", f"{found['seconds_heard']:,.1f}", "Zrnic"):
        assert fact in datasheet


@pytest.mark.slow
def test_what_is_handed_out_and_not_answered_is_not_sampled(lab, truth):
    lock()
    first = lab.annotator.claim("check")
    assert episodes() == (50, None, None, "model")
    other = lab.person("other", "annotator")
    heard = check(other, truth)
    _, low, high, _ = episodes()
    assert (low <= 30 <= high, low < high) == (True, True)
    assert other.claim("check")["held_by_others"] == len(first["tasks"]) == 6
    lab.annotator.delete(f"/api/v1/batches/{first['id']}/")
    assert not set(check(other, truth)) & set(heard)
    assert episodes() == (30, 30, 30, "corrected")


@pytest.mark.once
@pytest.mark.slow
def test_audio_that_arrives_later_widens_the_interval_until_it_is_sampled(lab, truth):
    lock()
    check(lab.annotator, truth)
    lab.set(hold_hours=1)
    lab.record(room(360, [(1, 99)]), name="b.wav", code="P2")
    truth["b.wav"] = truth["a.wav"]
    assert episodes() == (30, 30, 30, "corrected")
    assert rates()["hours_left_out"]["unscored"] == 0.1
    assert lab.annotator.claim("check")["tasks"] == []
    lab.change_settings(hold_hours=0, clip_seconds=9)
    _, low, high, basis = episodes()
    assert (low, high > 40, basis) == (15, True, "partly_corrected")
    rows = read_csv(tussis("rates", "trial", "--by", "participant")[1])
    assert [row["episodes_per_hour_basis"] for row in rows] == ["corrected", "model"]
    check(lab.annotator, truth)
    assert episodes() == (30, 30, 30, "corrected")


@pytest.mark.slow
def test_settled_audio_is_not_heard_again_unless_its_answers_are_sent_back(lab, truth):
    for task in lab.annotator.tasks():
        lab.annotator.answer(task, relevant=bool(heard_in(task["clip"], truth["a.wav"])))
    for task in lab.annotator.tasks("fine"):
        lab.annotator.answer(task, events=heard_in(task["clip"], truth["a.wav"]))
    lock()
    other = lab.person("other", "annotator")
    assert all(clip.end_s > 100 for clip in check(other, truth))  # Peaks in removed silence.
    assert episodes() == (30, 30, 30, "corrected")
    assert "had been labelled in full" in lab.researcher.get(f"{lab.url}measures/").text
    lab.reviewer.post(
        f"{lab.url}quality/annotators/{lab.annotator.user.pk}/send-back/", {"day": "all"}
    )
    run_jobs()
    assert episodes()[3] != "corrected"
    check(other, truth)
    assert episodes() == (30, 30, 30, "corrected")


@pytest.mark.once
@pytest.mark.slow
def test_excerpts_passed_over_as_settled_are_not_sampled_once_that_is_taken_back(lab, truth):
    first, *_ = lab.annotator.tasks()
    lab.annotator.answer(first, relevant=False)
    lock()
    listed = lab.study.excerpt_lists.get()
    listed.excerpts = [[*row[:-1], 1e-9 if row[0] < 16_000 else row[-1]] for row in listed.excerpts]
    listed.save()
    check(lab.person("other", "annotator"), truth, batches=1)
    assert rates()["unsampled_seconds"] == 0
    lab.annotator.undo(first)
    assert episodes()[3] == "partly_corrected"
    assert check(lab.annotator, truth, batches=1)[0].start == 0
    assert rates()["unsampled_seconds"] == 0


@pytest.mark.once
@pytest.mark.slow
def test_a_later_model_and_later_settings_change_nothing_until_they_are_locked(lab, truth):
    first = lock()
    check(lab.annotator, truth, batches=1)
    before = rates()
    detect(lab.study.recordings.get(), (5, 6))
    lab.change_settings(valid_day_minutes=7)
    assert rates() == before
    assert "still use the old ones" in lab.researcher.get(f"{lab.url}measures/").text
    assert lock()["sha256"] == first["sha256"]
    assert (rates()["excerpts_heard"], rates()["hours_left_out"]["invalid_day"]) == (6, 0.1)
    lab.change_settings(valid_day_minutes=6)
    assert lock("--threshold", "0.9")["threshold"] == 0.9
    assert rates()["excerpts_heard"] == 0
    check(lab.annotator, truth)
    assert episodes() == (30, 30, 30, "corrected")
    assert "has no model 4" in tussis("lock", "trial", "--model", "4")[2]
    assert "above 0" in tussis("lock", "trial", "--threshold", "nan")[2]


@pytest.mark.once
@pytest.mark.slow
def test_a_bystanders_cough_and_private_audio_do_not_count_and_nor_do_uncounted_coughs(lab, truth):
    lock()
    lab.set(check_batch_size=100)
    for task in lab.annotator.tasks("check"):
        clip = task["clip"]
        events = [one | {"onsets_s": None} for one in heard_in(clip, truth["a.wav"])]
        if clip.start_s < 30:
            events = [event | {"source": "second_person"} for event in events]
        is_private = clip.end_s > 99
        lab.annotator.answer(task, **({"flag": "private"} if is_private else {"events": events}))
    found = rates()
    hours = found["recorded_hours"]
    assert hours + found["hours_left_out"]["flagged"] == pytest.approx(0.1, abs=1e-4) != hours
    assert found["episodes_per_hour"]["estimate"] == pytest.approx(2 / hours, rel=1e-3)
    assert found["coughs_per_hour"]["estimate"] is None


def test_too_little_audio_is_not_shown_as_a_rate(lab):
    recording = lab.record(room(3, [(0, 3)]))
    detect(recording, (1, 1.5))
    assert episodes() == (None, None, None, None)
    for page in ("", "counts/", f"{recording.participant_id}/"):
        text = lab.researcher.get(f"{lab.url}measures/{page}").text
        assert ("too little" in text.lower(), "1200" in text, "1,200" in text) == (
            True,
            False,
            False,
        )


@pytest.mark.once
@pytest.mark.slow
def test_a_goal_for_each_sends_listening_to_whoever_is_short_of_it(lab, truth):
    lock("--precision", "20", "--for-each")
    check(lab.annotator, truth)
    for code in ("P2", "P3"):
        truth |= add_recording(lab, f"{code}.wav", code)
    third = lab.participant("P3")
    third.diary.create(
        state="not_worn",
        started_at=third.recordings.get().started_at,
        ended_at=third.recordings.get().ended_at,
    )
    assert "1 of 2 rates is short" in lab.researcher.get(f"{lab.url}measures/").text
    heard = check(lab.annotator, truth, batches=1)
    assert {clip.recording.participant.code for clip in heard} == {"P2"}
    rows = read_csv(tussis("rates", "trial", "--by", "participant")[1])
    bases = [row["episodes_per_hour_basis"] for row in rows]
    assert bases == ["corrected", "partly_corrected", ""]
    assert stored_tallies([third])[third.pk].left_out["not_worn"] == 360


@pytest.mark.slow
def test_a_tenth_is_heard_with_no_proposal_and_validation_compares_them(lab, truth, monkeypatch):
    monkeypatch.setattr("models_ml.sampling.drawing.BLIND_SHARE", 0.5)
    lock()
    lab.set(check_batch_size=100)
    tasks = lab.annotator.tasks("check")
    drawn = DrawnExcerpt.objects.in_bulk()
    offered = [("proposals" in task, drawn[task["clip"].pk]) for task in tasks]
    assert all(is_shown == (bool(one.proposals) and not one.is_blind) for is_shown, one in offered)
    assert {one.is_blind for _, one in offered if one.proposals} == {True, False}
    assert "score" not in json.dumps(lab.annotator.claim("check"))
    for task in tasks:  # Someone who goes by the proposals alone.
        lab.annotator.answer(task, events=task.get("proposals", []))
    page = f"{lab.url}measures/validation/"
    shown = sum(is_shown for is_shown, _ in offered)
    assert f"{shown} of {shown} (100%)" in lab.researcher.get(page, follow=True).text
    swayed = Comparison("", [True] * 56 + [False] * 14, [True] * 48 + [False] * 32)
    # The worked example of Newcombe (1998).
    assert (swayed.difference.low, swayed.difference.high) == pytest.approx((5.24, 33.39), abs=0.01)
    assert swayed.is_swayed
