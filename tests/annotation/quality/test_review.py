import pytest

from annotation.answers.label_rule import Opinion, decide
from annotation.events.matching import MarkedEvent
from annotation.models import Answer, Task
from annotation.quality.agreement import agreement
from annotation.quality.performance import performances, work_in
from annotation.quality.review import set_doubts
from tests.support.sounds import RATE, room


def cough(start, end=None, source=""):
    return MarkedEvent(int(start * RATE), int((end or start + 1) * RATE), "cough", source)


@pytest.mark.parametrize(
    ("answers", "review", "standing", "contested"),
    [
        ([], "", None, False),
        ([False], "single", None, False),
        ([False, False], "agreed", None, False),
        ([True], "awaiting", None, False),
        ([True, False], "disputed", None, False),
        ([True, False, []], "single", 2, False),
        ([True, False, [cough(1)]], "disputed", 2, False),
        ([True, [cough(1)], [cough(1.25)]], "agreed", 1, False),
        ([True, [cough(1)], [cough(1, 2.26)]], "disputed", 1, False),
        ([True, [cough(1, 2, "participant")], [cough(1, 2, "tv_or_radio")]], "disputed", 1, False),
        ([True, [], [cough(1)], [cough(1.1)]], "disputed", 2, True),
    ],
)
def test_the_rule(answers, review, standing, contested):
    opinions = [
        Opinion(n, 0, n, "coarse", "first", None, said_yes=answer)
        if isinstance(answer, bool)
        else Opinion(n, 0, n, "fine", "first", None, events=answer)
        for n, answer in enumerate(answers)
    ]
    decision = decide(opinions, 1)
    assert (decision.review, decision.standing_answer) == (review, standing)
    assert decision.contested == contested
    ruled = decide([*opinions, Opinion(99, 0, 99, "review", "first", None)], 1)
    assert (ruled.review, ruled.standing_answer, ruled.contested) == ("reviewed", 99, False)


@pytest.fixture
def disputed(lab):
    lab.set(repeat_share=100)
    lab.record(room(5, [(0, 5)]))
    lab.annotator.mark(lab.annotator.fine_tasks()[0], (1, 2))
    other = lab.person("other", "annotator")
    other.mark(other.tasks("fine")[0])
    return lab


def labels(lab):
    return [(float(row["start_s"]), row["review"]) for row in lab.export()]


def test_a_reviewer_sees_each_answer_and_settles_it_and_the_history_stays(disputed):
    lab = disputed
    assert (labels(lab), lab.export("clips")[0]["cough"]) == ([(1, "disputed")], "")
    (task,) = lab.reviewer.tasks("review")
    assert [(a["by"], a["outcome"], len(a["events"])) for a in task["answers"]] == [
        ("trial-annotator", "yes", 0), ("trial-annotator", "marked", 1), ("other", "marked", 0),
    ]  # fmt: skip
    lab.reviewer.mark(task, (3, 4))
    assert (labels(lab), lab.export("clips")[0]["cough"]) == ([(3, "reviewed")], "true")
    assert lab.reviewer.tasks("review") == lab.annotator.tasks() == []
    history = lab.researcher.get(f"{lab.url}quality/clips/{task['clip'].pk}/").context["history"]
    assert len(history) == Answer.objects.count() == 4


def test_an_undone_ruling_puts_the_dispute_back(disputed):
    (task,) = disputed.reviewer.tasks("review")
    disputed.reviewer.mark(task)
    assert labels(disputed) == []
    disputed.reviewer.undo(task)
    assert labels(disputed) == [(1, "disputed")]
    assert [again["id"] for again in disputed.reviewer.tasks("review")] == [task["id"]]


def test_an_annotator_cannot_review_or_make_gold(disputed):
    assert "reviewer" in disputed.annotator.claim("review")["detail"]
    disputed.record(room(5, [(0, 5)]))
    disputed.annotator.answer(disputed.annotator.fine_tasks()[0], events=[], gold=True)
    assert not Answer.objects.filter(gold=True).exists()


def test_a_ruling_overrides_a_neighbours_mark_and_an_import_inside_its_clip(lab):
    lab.record()
    first, second = lab.annotator.fine_tasks()
    lab.annotator.mark(first, (2, 3), (9.2, 9.8))
    lab.run("import_labels", "file,start_s,end_s,label\nsound.wav,15,16,cough")
    lab.reviewer.rule(second["clip"], (3, 4))
    assert labels(lab) == [(2, "single"), (12, "reviewed")]


def test_a_label_that_the_model_doubts_is_offered_until_it_changes_or_is_ruled_on(lab):
    lab.record()
    first, second = lab.annotator.tasks()
    for task in (first, second):
        lab.annotator.answer(task, relevant=False)
    doubts = {first["clip"].pk: False, second["clip"].pk: False}
    set_doubts(lab.study, doubts)
    lab.annotator.answer(second, relevant=True)
    (task,) = lab.reviewer.tasks("review")
    assert task["reason"] == "The model is sure that there is a cough here."
    lab.reviewer.mark(task)
    set_doubts(lab.study, doubts)
    assert lab.reviewer.tasks("review") == []


def test_a_private_clip_leaves_the_review_queue_and_the_gold(disputed):
    lab, clip = disputed, disputed.study.clip_statuses.get().clip
    (repeat,) = lab.annotator.tasks()
    lab.annotator.answer(repeat, flag="private")
    assert lab.reviewer.tasks("review") == []
    assert "flagged" in lab.reviewer.claim("review", clip=clip.pk)["detail"]
    lab.annotator.undo(repeat)
    lab.reviewer.rule(clip, (1, 2), gold=True)
    newcomer = lab.person("newcomer", "annotator")
    assert len(newcomer.tasks(practice=True)) == 1
    lab.annotator.answer(repeat, flag="private")
    assert newcomer.tasks(practice=True) == []


def test_a_repeat_is_no_second_vote():
    marks = ([cough(1)], [cough(5)], [cough(5)])
    opinions = [Opinion(n, 0, min(n, 1), "fine", "", None, events=m) for n, m in enumerate(marks)]
    assert decide(opinions, 2).standing_answer == 0


def test_changing_an_answer_after_the_ruling_changes_no_statistic(disputed):
    (task,) = disputed.reviewer.tasks("review")
    disputed.reviewer.mark(task)
    own = Task.objects.get(batch__annotator=disputed.annotator.user, batch__stage="fine")
    disputed.annotator.mark({"id": own.pk})
    assert agreement(disputed.study)[1].between[0].differ == 1
    assert performances(work_in(disputed.study, disputed.annotator.user))[1].upheld == 0


def test_private_outranks_an_upheld_broken_flag(lab):
    lab.record(room(5, [(0, 5)]))
    (task,) = lab.annotator.tasks()
    lab.annotator.answer(task, flag="broken")
    lab.coordinator.post(f"{lab.url}flags/{task['clip'].pk}/", {"keep_out": ""})
    lab.annotator.answer(task, flag="private")
    assert lab.export("clips") == []
