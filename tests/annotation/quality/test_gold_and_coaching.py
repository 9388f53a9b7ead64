import pytest
from django.utils import timezone

from annotation.models import Answer, Task
from annotation.quality.performance import performances, work_in
from tests.support.lab import run_jobs
from tests.support.sounds import room

EFFORT = {"open_s": 12, "listened_s": 10, "replays": 0}


@pytest.fixture
def gold(lab):
    """Twelve gold clips. Every other one has a cough from 1 to 2 s."""
    clips = list(lab.record(room(109, [(0, 109)])).clips.order_by("pk"))
    for number, clip in enumerate(clips):
        lab.reviewer.rule(clip, *[(1.5, 2.5)][: number % 2], gold=True)
    return clips


def test_practice_gives_feedback_after_the_answer_and_changes_no_label(lab, gold):
    before = lab.export(), lab.export("clips")
    tasks = lab.annotator.tasks(practice=True)
    assert [task["clip"] for task in tasks] == gold[:6]
    assert {key for task in tasks for key in task} == {"id", "audio_url", "duration_s", "clip"}
    replies = [lab.annotator.answer(task, relevant=False).json()["feedback"] for task in tasks[:2]]
    assert [reply["right"] for reply in replies] == [True, False]
    assert "cough at 1.5 s" in replies[1]["text"]
    task = lab.annotator.tasks("fine", practice=True)[0]
    assert lab.annotator.mark(task, (1.6, 2.7)).json()["feedback"]["right"] is True
    assert "0 of 1" in lab.annotator.mark(task, (1.6, 2.8)).json()["feedback"]["text"]
    assert (lab.export(), lab.export("clips")) == before


def test_gold_is_slipped_in_unmarked_and_shows_drift(lab, gold):
    lab.set(gold_share=50, coarse_batch_size=20)
    assert lab.annotator.tasks() == []
    lab.record(room(109, [(0, 109)]))
    tasks = lab.annotator.tasks()
    assert sum(task["clip"] in gold for task in tasks) == 10
    for task in tasks:
        assert lab.annotator.answer(task, relevant=False).json().keys() == {"id", "outcome"}
    (own,) = performances(work_in(lab.study))
    coughs = sum(task["clip"] in gold[1::2] for task in tasks)
    assert (own.answers, own.missed_coughs, own.drift) == (20, coughs, (10 - coughs, 10))
    assert "last 10 coarse gold clips" in lab.reviewer.get(f"{lab.url}quality/").text
    assert len(lab.spans()) == 6
    assert sum(task["clip"] in gold for task in lab.annotator.tasks()) == 2


def test_nobody_is_tested_on_their_own_gold_and_it_can_be_removed(lab, gold):
    lab.set(gold_share=50)
    lab.record()
    assert len(lab.reviewer.tasks()) == 2
    lab.reviewer.post(f"{lab.url}quality/gold/{gold[1].pk}/", {"remove": ""})
    assert gold[1] not in [task["clip"] for task in lab.annotator.tasks(practice=True)]
    assert len(lab.spans()) == 6


def test_effort_gives_throughput_and_answers_that_are_too_fast(lab):
    lab.record(room(37, [(0, 37)]))
    lab.set(coarse_speed=1.5)
    tasks = lab.annotator.tasks()
    efforts = [{"replays": 2}, {"listened_s": 6.7, "open_s": 9000}, {"listened_s": 2}]
    for task, effort in zip(tasks, efforts, strict=False):
        lab.annotator.answer(task, relevant=False, effort=EFFORT | effort)
    lab.annotator.answer(tasks[3], relevant=False)
    assert [answer.too_fast for answer in Answer.objects.order_by("pk")] == [0, 0, 1, 1]
    (own,) = performances(work_in(lab.study))
    assert (own.per_hour, own.replays_each) == pytest.approx((3 * 3600 / (12 + 300 + 12), 2 / 3))
    for bad in ({"open_s": "NaN"}, {"replays": -1}, {"tools": {"<b>": 1}}):
        assert lab.annotator.answer(tasks[0], relevant=True, effort=EFFORT | bad).status_code == 400


def test_a_note_reaches_only_its_annotator_as_text_with_no_name(lab):
    lab.record()
    task = lab.annotator.tasks()[0]
    lab.annotator.answer(task, relevant=False)
    address = f"{lab.url}quality/annotators/{lab.annotator.user.pk}/notes/"
    lab.reviewer.post(address, {"text": "<b>Listen</b> again", "task": task["id"]})
    page = lab.annotator.get(f"{lab.url}annotate/").text
    assert "&lt;b&gt;Listen" in page
    assert task["audio_url"] in page
    assert "trial-reviewer" not in page
    assert "again" not in lab.person("other", "annotator").get(f"{lab.url}annotate/").text
    assert "1 note" in lab.annotator.get(f"{lab.url}annotate/coarse/").text
    lab.annotator.post(f"{lab.url}annotate/")
    assert "1 note" not in lab.annotator.get(f"{lab.url}annotate/coarse/").text


def test_a_shift_sent_back_is_heard_again_and_can_be_restored(lab):
    lab.record(room(37, [(0, 37)]))
    old, yes, no, private = lab.annotator.tasks()
    for task in (old, yes, no):
        lab.annotator.answer(task, relevant=task is yes)
    lab.annotator.answer(private, flag="private")
    lab.annotator.mark(lab.annotator.tasks("fine")[0], (2, 3))
    Answer.objects.filter(task=old["id"]).update(created_at="2026-01-02T04:59Z")
    person = f"{lab.url}quality/annotators/{lab.annotator.user.pk}/"
    assert len(lab.reviewer.get(f"{person}shifts/2026-01-01/").context["rows"]) == 1
    today = timezone.localdate(timezone=lab.participant().zone)

    lab.reviewer.post(f"{person}send-back/", {"day": today})
    run_jobs()
    assert (lab.spans(), len(lab.export("clips"))) == ([], 3)
    assert [task["clip"] for task in lab.reviewer.tasks()] == [yes["clip"], no["clip"]]
    assert Task.objects.filter(sent_back__isnull=False).count() == 3

    lab.reviewer.post(f"{lab.url}quality/sent-back/{lab.study.send_backs.get().pk}/restore/")
    run_jobs()
    assert (lab.spans(), lab.reviewer.tasks()) == ([(11, 12)], [])


def test_the_guide_is_edited_kept_in_versions_and_shown_as_text(lab):
    for text in ("First.", "Barks <i>count</i>."):
        lab.reviewer.post(f"{lab.url}quality/guide/", {"text": text})
    assert "Barks &lt;i&gt;count" in lab.annotator.get(f"{lab.url}annotate/fine/").text
    assert "First." in lab.coordinator.get(f"{lab.url}quality/guide/").text
