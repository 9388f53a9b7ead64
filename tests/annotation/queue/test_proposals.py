import pytest

from annotation.models import Suggestion
from annotation.queue.batches import release
from annotation.queue.proposals import set_suggestions
from tests.support.sounds import RATE


@pytest.fixture
def suggested(lab):
    """A cough suggested across two clips, both of which have a Yes."""
    recording = lab.record()
    cough = Suggestion(recording=recording, start=8 * RATE, end=11 * RATE, label_key="cough")
    set_suggestions([recording], [cough])
    for task in lab.annotator.tasks():
        lab.annotator.answer(task, relevant=True)
    lab.study.queue.update(at_random=False)
    return lab


def proposals(person):
    return [task.get("proposals") for task in person.tasks("fine")]


def test_proposals_are_in_clip_time_carry_no_score_and_are_no_labels(suggested):
    assert proposals(suggested.annotator) == [
        [{"start_s": 8, "end_s": 10, "label": "cough"}],
        [{"start_s": 0, "end_s": 2, "label": "cough"}],
    ]
    assert suggested.export() == []


@pytest.mark.parametrize(
    ("change", "recorded"),
    [({}, "accepted"), ({"end_s": 9.5}, "adjusted"), ({"label": "sneeze"}, "adjusted")],
)
def test_the_answer_records_what_became_of_a_proposal(suggested, change, recorded):
    task = suggested.annotator.tasks("fine")[0]
    own = {"start_s": 1, "end_s": 2, "label": "cough"}
    suggested.annotator.answer(task, events=[own, task["proposals"][0] | change | {"proposal": 0}])
    assert [row["proposed"] for row in suggested.export()] == ["", recorded]
    assert suggested.annotator.answer(task, events=[own | {"proposal": 1}]).status_code == 400


def test_the_random_share_gets_none(suggested):
    first = suggested.study.queue.filter(stage="coarse").order_by("clip")[0]
    suggested.study.queue.filter(pk=first.pk).update(at_random=True)
    assert [bool(found) for found in proposals(suggested.annotator)] == [False, True]


def test_a_clip_that_was_marked_before_gets_none(suggested):
    task = suggested.annotator.tasks("fine")[0]
    suggested.annotator.mark(task)
    suggested.annotator.undo(task)
    release(suggested.study.batches.all())
    assert [bool(found) for found in proposals(suggested.reviewer)] == [False, True]


def test_a_study_can_turn_them_off(suggested):
    suggested.set(propose_events=False)
    assert proposals(suggested.annotator) == [None, None]
