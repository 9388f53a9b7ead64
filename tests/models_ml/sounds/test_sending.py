"""Sent sounds reach a reviewer or an annotator, and move no statistic that needs a fair sample."""

import numpy as np
import pytest

from annotation.models import ClipStatus
from annotation.quality.agreement import agreement
from ingest.adherence.totals import note_change
from models_ml.evaluation.results import Results
from models_ml.jobs import validate_job
from models_ml.models import Validation
from models_ml.training.takeover import compare
from models_ml.training.weights import weights_by_clip
from studyapp.jobs.queueing import enqueue
from studyapp.models import AuditEntry
from tests.support.lab import run_jobs
from tests.support.listener import check, detect, heard_in, lock, rates, span
from tests.support.sound_tiles import page, place, send, starts, words
from tests.support.sounds import room


def test_a_sound_sent_to_the_quick_check_is_heard_first_and_answered_once(lab):
    recording = lab.record()
    detect(recording, (4, 5))
    note_change([recording.participant_id])
    sound = place(recording, 4, 5)
    assert send(lab, "check", sound)["message"] == "1 sound was sent to the quick check."
    assert send(lab, "check", sound)["outcomes"] == {sound: "Already waiting"}
    assert "Waiting for quick check" in words(page(lab))
    assert "At least 1" in words(lab.annotator.get(f"{lab.url}annotate/"))
    assert AuditEntry.objects.get(action="send to quick check").user == lab.researcher.user
    lab.set(check_batch_size=1)
    (task,) = lab.annotator.tasks("check")
    assert task["clip"].span == span(3, 6)
    lab.annotator.mark(task)
    assert starts(lab, found_by="rejected") == [4]
    assert send(lab, "check", sound)["outcomes"] == {sound: "Already answered"}
    # The clips under it keep their place in the queue, and so in its random share.
    assert len(lab.annotator.tasks()) == 2


@pytest.mark.slow
def test_a_reviewer_gets_the_answered_clip_with_its_answers(lab):
    recording = lab.record()
    first, second = lab.annotator.fine_tasks()
    lab.annotator.mark(first, (4, 5))
    lab.annotator.mark(second)
    sound = place(recording, 4, 5)
    assert send(lab, "review", sound)["outcomes"] == {sound: "Sent"}
    (task,) = lab.reviewer.tasks("review")
    assert (task["clip"], len(task["answers"])) == (first["clip"], 2)
    assert "from the Sounds page" in task["reason"]
    lab.reviewer.mark(task, (4, 4.5))
    assert lab.spans() == [(4, 4.5)]
    assert lab.reviewer.tasks("review") == []
    assert send(lab, "review", sound)["outcomes"] == {sound: "Already reviewed"}


def test_an_unheard_sound_goes_to_the_reviewer_alone_even_after_an_undo(lab):
    recording = lab.record()
    send(lab, "review", place(recording, 4, 5))
    (task,) = lab.reviewer.tasks("review")
    lab.reviewer.mark(task, (1, 2))
    assert lab.spans() == [(4, 5)]
    lab.reviewer.undo(task)
    waiting = task["clip"].entries.exclude(state="closed")
    assert list(waiting.values_list("stage", flat=True)) == ["review"]


def test_each_refusal_is_named_and_the_rest_are_sent(lab):
    recording = lab.record(room(28, [(0, 28)]))
    first, second, _ = lab.annotator.tasks()
    lab.annotator.answer(first, flag="private")
    lab.annotator.answer(second, flag="broken")
    sounds = [place(recording, at, at + 1) for at in (4, 14, 24)]
    reply = send(lab, "review", *sounds, "99:0:100")
    assert list(reply["outcomes"].values()) == [
        *("Flagged as private", "Flagged as broken", "Sent", "Cannot be played")
    ]
    assert "1 sound was sent to review. 1 is in a clip that is flagged as priv" in reply["message"]
    assert "Select from 1" in send(lab, "review")["detail"]
    assert "review or to the quick check" in send(lab, "coarse", sounds[2])["detail"]
    lab.study.memberships.filter(role="reviewer").delete()
    assert "no reviewer yet" in send(lab, "review", place(recording, 27, 28))["message"]


@pytest.mark.slow
def test_hand_picked_answers_do_not_move_a_locked_rate_or_its_sample(lab):
    true = [(12, 13), (40, 41.5), (70, 71)]
    lab.set(check_batch_size=3)
    recording = lab.record(room(360, [(1, 99)]), name="a.wav")
    detect(recording, (12, 13), (25, 25.5), (40, 41.5), (55, 55.5), (85, 85.5))
    truth = {"a.wav": [span(*one) for one in true]}
    lock()
    check(lab.annotator, truth, batches=1)
    before = rates()["episodes_per_hour"]
    assert before["low"] < before["high"]

    # Someone hunts down every cough and false alarm, including those that the sample has heard.
    send(lab, "check", *(place(recording, at, at + 0.5) for at in (25, 55, 70)))
    send(lab, "review", *(place(recording, *one) for one in true))
    lab.set(check_batch_size=lab.study.queue.filter(purpose="sent").count())
    sent = check(lab.annotator, truth, batches=1)
    assert {clip.status.hand_picked for clip in sent} == {True}
    for task in lab.reviewer.tasks("review"):
        lab.reviewer.answer(task, events=heard_in(task["clip"], truth["a.wav"]))
    assert lab.spans() == true
    assert rates()["episodes_per_hour"] == before

    check(lab.annotator, truth)
    found = rates()["episodes_per_hour"]
    assert (found["estimate"], found["low"], found["high"]) == (30, 30, 30)


def test_a_new_lock_keeps_what_was_sent(lab):
    send(lab, "check", place(lab.record(), 4, 5))
    lock()
    assert any(task["clip"].status.hand_picked for task in lab.annotator.tasks("check"))


def test_agreement_neither_gains_hand_picked_clips_nor_loses_doubted_ones(lab):
    lab.set(answers_required=2, check_batch_size=1)
    recording, second = lab.record(), lab.person("second", "annotator")
    send(lab, "check", place(recording, 14, 15))
    for person in (lab.annotator, second):
        person.mark(person.tasks("check")[0])
    assert ClipStatus.objects.get(hand_picked=True).hearings == 2
    assert not any(stage.between for stage in agreement(lab.study))

    first = lab.annotator.tasks()[0]
    lab.annotator.answer(first, relevant=False)
    send(lab, "review", place(recording, 4, 5))
    lab.reviewer.mark(lab.reviewer.tasks("review")[0])
    assert first["clip"] in [task["clip"] for task in second.tasks()]


def test_hand_picked_clips_have_no_say_in_a_takeover(lab):
    recording = lab.record()
    for task in lab.annotator.tasks():
        lab.annotator.answer(task, relevant=False)
    send(lab, "review", place(recording, 8, 11))
    clips = np.array(lab.study.clip_statuses.order_by("pk").values_list("pk", flat=True))
    assert len(clips) == 3

    def results(*scores):
        truth = np.array([True, False, False])
        return Results(clips, np.ones(3), truth, np.array(scores), truth)

    # They differ only over the hand-picked false alarm.
    challenger, holder = results(0.8, 0.2, 0.1), results(0.8, 0.2, 0.9)
    assert compare(challenger, holder, weights_by_clip(lab.study, challenger)) == (1, 1)


def test_a_sound_that_was_already_waiting_stays_when_the_dispute_ends(lab):
    lab.set(answers_required=2)
    recording, second = lab.record(), lab.person("second", "annotator")
    lab.annotator.answer(lab.annotator.tasks()[0], relevant=False)
    task = second.tasks()[0]
    second.answer(task, relevant=True)
    assert "already waiting" in send(lab, "review", place(recording, 4, 5))["message"]
    second.answer(task, relevant=False)
    assert [one["clip"] for one in lab.reviewer.tasks("review")] == [task["clip"]]


@pytest.mark.slow
def test_hand_picking_does_not_bring_a_recording_into_validation(lab):
    recording = lab.record(room(3, [(0, 3)]))
    send(lab, "review", place(recording, 1, 2))
    lab.reviewer.mark(lab.reviewer.tasks("review")[0], (1, 2))

    def validated():
        enqueue(validate_job, lab.study)
        run_jobs()
        return Validation.objects.get().figures["recordings"]

    assert validated() == 0
    lab.annotator.mark(lab.annotator.fine_tasks()[0], (1, 2))
    assert validated() == 1
