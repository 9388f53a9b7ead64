from datetime import timedelta

import pytest
from django.db.models import F

from annotation.models import Answer
from annotation.quality.performance import performances, work_in

pytestmark = pytest.mark.once


def effort(seconds):
    return {"open_s": seconds, "listened_s": seconds, "replays": 0}


@pytest.mark.parametrize(
    ("allowed", "relevant", "seconds", "too_fast"),
    [
        (True, True, 2, False),
        (True, True, 0.2, True),
        (True, False, 2, True),
        (False, True, 2, True),
    ],
)
def test_only_an_allowed_yes_may_come_before_the_end(lab, allowed, relevant, seconds, too_fast):
    lab.set(answer_early=allowed)
    lab.record()
    lab.annotator.answer(lab.annotator.tasks()[0], relevant=relevant, effort=effort(seconds))
    (own,) = performances(work_in(lab.study))
    assert (own.too_fast, own.listened_s) == (too_fast, seconds)


def test_a_script_that_turns_an_early_yes_into_no_is_too_fast(lab):
    lab.set(answer_early=True)
    lab.record()
    task = lab.annotator.tasks()[0]
    lab.study.batches.update(created_at=F("created_at") - timedelta(seconds=1))
    lab.annotator.answer(task, relevant=True)
    lab.annotator.answer(task, relevant=False)
    assert [answer.too_fast for answer in Answer.objects.order_by("pk")] == [False, True]


def test_an_early_yes_settles_no_audio_until_the_fine_stage_hears_all_of_it(lab):
    lab.set(answer_early=True)
    lab.record()
    task = lab.annotator.tasks()[0]
    lab.annotator.answer(task, relevant=True, effort=effort(1))
    assert {row["state"] for row in lab.export("coverage")} == {"undecided", "unheard"}
    assert [fine["clip"] for fine in lab.annotator.tasks("fine")] == [task["clip"]]
