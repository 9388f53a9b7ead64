from datetime import timedelta

import pytest
from django.utils import timezone

from annotation.models import Task
from tests.support.sounds import room


def drain(person, stage, **answer):
    heard = []
    while tasks := person.tasks(stage):
        for task in tasks:
            assert set(task) - {"proposals"} == {"id", "audio_url", "duration_s", "clip"}
            person.answer(task, **answer)
        heard.append([task["clip"].pk for task in tasks])
    return heard


@pytest.mark.once
@pytest.mark.slow
def test_a_tenth_comes_back_in_a_later_batch_in_both_stages(lab):
    lab.set(repeat_share=10, clip_seconds=3, fine_batch_size=100)
    lab.record(room(301, [(0, 301)]))
    for stage, answer in (("coarse", {"relevant": True}), ("fine", {"events": []})):
        batches = drain(lab.annotator, stage, **answer)
        heard = [clip for batch in batches for clip in batch]
        assert len(set(heard)) == 150
        assert 3 <= len(heard) - 150 <= 32
        assert all(len(set(batch)) == len(batch) for batch in batches)


def test_while_new_clips_wait_a_repeat_waits_for_its_time_and_its_person(lab):
    lab.set(repeat_share=100, coarse_batch_size=2)
    lab.record(room(100, [(0, 100)]))
    first, second = lab.annotator.tasks()
    for task in (first, second):
        lab.annotator.answer(task, relevant=False)
    repeats = lab.study.queue.filter(purpose="repeat")
    repeats.update(for_same_person=False)
    repeats.filter(clip=first["clip"]).update(for_same_person=True)

    def repeated(person):
        batch = person.claim()
        person.delete(f"/api/v1/batches/{batch['id']}/")
        return [task.clip for task in Task.objects.filter(batch=batch["id"], purpose="repeat")]

    assert repeated(lab.annotator) == repeated(lab.reviewer) == []
    repeats.update(due_at=timezone.now() - timedelta(minutes=1))
    assert repeated(lab.annotator) == [first["clip"]]
    assert repeated(lab.reviewer) == [second["clip"]]


def test_a_repeat_that_agrees_gives_one_event_and_gets_no_proposal(lab):
    lab.set(repeat_share=100)
    lab.record(room(5, [(0, 5)]))
    lab.annotator.mark(lab.annotator.fine_tasks()[0], (1, 2))
    (repeat,) = lab.annotator.tasks("fine")
    assert "proposals" not in repeat
    lab.annotator.mark(repeat, (1.2, 2.25))
    assert [(row["start_s"], row["review"]) for row in lab.export()] == [("1.0", "single")]
    assert lab.annotator.tasks("fine") == lab.reviewer.tasks("review") == []


def test_each_clip_gets_the_required_number_of_different_people(lab):
    lab.set(answers_required=3)
    lab.record()
    third, fourth = (lab.person(name, "annotator") for name in ("third", "fourth"))
    for stage, answer in (("coarse", {"relevant": True}), ("fine", {"events": []})):
        for person in (lab.annotator, lab.reviewer):
            assert [len(batch) for batch in drain(person, stage, **answer)] == [2]
            assert person.claim(stage)["left_for_others"] == 2
        assert {row["review"] for row in lab.export("clips")} == {"awaiting"}
        assert [len(batch) for batch in drain(third, stage, **answer)] == [2]
        assert fourth.claim(stage)["tasks"] == []
    assert {row["review"] for row in lab.export("clips")} == {"agreed"}


def test_undoing_a_further_answer_keeps_the_clip_with_that_person(lab):
    lab.set(answers_required=3)
    lab.record(room(5, [(0, 5)]))
    drain(lab.annotator, "coarse", relevant=False)
    (task,) = lab.reviewer.tasks()
    lab.reviewer.answer(task, relevant=False)
    lab.reviewer.undo(task)
    assert lab.person("third", "annotator").tasks() == []
    assert lab.reviewer.tasks() == [task]


def test_asking_for_more_answers_later_reaches_old_clips_and_loses_no_label(lab):
    lab.record(room(5, [(0, 5)]))
    lab.annotator.mark(lab.annotator.fine_tasks()[0], (1, 2))
    lab.change_settings(answers_required=2)
    assert [(row["end_s"], row["review"]) for row in lab.export()] == [("2.0", "awaiting")]
    assert len(lab.reviewer.tasks()) == len(lab.reviewer.tasks("fine")) == 1
    lab.change_settings(answers_required=1)
    assert lab.reviewer.tasks() == []
    assert lab.export()[0]["review"] == "single"
