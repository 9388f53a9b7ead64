"""An answer in the quick check is an ordinary label."""

import pytest

from annotation.answers.flags import decide_flag
from models_ml.detectors import detector_named
from models_ml.training.examples import labelled_examples
from tests.support.lab import run_jobs
from tests.support.listener import detect, lock, rates
from tests.support.sounds import room, samples_of


@pytest.fixture
def excerpt(lab):
    """The task of the one detection, 20 s into a recording, in a batch of all its excerpts."""
    detect(lab.record(room(40, [(0, 40)])), (20, 20.8))
    lock()
    tasks = lab.annotator.tasks("check")
    return next(task for task in tasks if task["clip"].start_s == 18.5)


def test_it_maps_back_trains_and_exports_and_leaves_the_other_stages_alone(lab, excerpt):
    clips = len(lab.export("clips"))
    audio = samples_of(lab.annotator.get(excerpt["audio_url"]).content)
    assert len(audio) / 16_000 == excerpt["duration_s"] < 3
    lab.annotator.mark(excerpt, (1.5, 2.2), onsets_s=[1.5, 1.9])
    (label,) = lab.export()
    assert (label["start_s"], label["end_s"], label["onsets_s"]) == ("20.0", "20.7", "20 20.4")
    exported = lab.export("clips")
    assert (len(exported) - clips, exported[-1]["is_excerpt"]) == (1, "true")
    (example,) = labelled_examples(lab.study, detector_named("encoder"), print)
    assert (example.clip, example.cough) == (excerpt["clip"].pk, True)
    assert len(lab.annotator.tasks()) == clips
    lab.change_settings(clip_seconds=5)
    assert lab.export() == [label]


def test_nothing_speaks_only_of_coughs_and_only_for_the_excerpt(lab, excerpt):
    lab.annotator.mark(excerpt)
    coverage = [(row["state"], row["start_s"], row["labels"]) for row in lab.export("coverage")]
    assert [state for state, *_ in coverage] == ["unheard", "marked", "unheard"]
    assert coverage[1][1:] == ("18.5", "cough")
    assert [row["cough"] for row in lab.export("clips") if row["is_excerpt"] == "false"] == [""] * 5


def test_a_second_answer_is_blind_and_only_presence_is_disputed(lab, excerpt):
    lab.change_settings(answers_required=3)
    lab.annotator.mark(excerpt, (1.5, 2.2))
    for name, spans, review in (("b", [(1.2, 1.7)], "awaiting"), ("c", [], "disputed")):
        other = lab.person(name, "annotator")
        (task,) = other.tasks("check")
        assert (task["clip"], "proposals" in task) == (excerpt["clip"], False)
        other.mark(task, *spans)
        assert [row["review"] for row in lab.export()] == [review]
    assert "Quick check: a cough or none" in lab.reviewer.get(f"{lab.url}quality/agreement/").text
    (case,) = lab.reviewer.tasks("review")
    lab.reviewer.answer(case, events=[{"start_s": 1, "end_s": 2, "label": "cough"}], gold=True)
    assert lab.spans() == [(19.5, 20.5)]
    newcomer = lab.person("new", "annotator")
    (practice,) = newcomer.tasks("check", practice=True)
    assert newcomer.mark(practice, (1.5, 2.4)).json()["feedback"]["right"]
    assert newcomer.tasks("coarse", practice=True) == []


def clip_around(lab):
    return next(task for task in lab.annotator.tasks() if task["clip"].start_s == 18)


def taught(lab):
    return [one.clip for one in labelled_examples(lab.study, detector_named("encoder"), print)]


def test_a_contested_excerpt_does_not_train_through_the_unheard_clip_around_it(lab, excerpt):
    lab.change_settings(answers_required=2)
    lab.annotator.mark(excerpt, (1.5, 2.2))
    other = lab.person("b", "annotator")
    other.mark(other.tasks("check")[0])
    assert taught(lab) == []


def test_an_excerpt_in_a_private_clip_leaves_training_and_exports_until_that_is_back(lab, excerpt):
    def seen():
        rows = [row["cough"] for row in lab.export("clips") if row["is_excerpt"] == "true"]
        return lab.spans(), rows, taught(lab)

    lab.annotator.mark(excerpt, (1.5, 2.2))
    task = clip_around(lab)
    lab.annotator.answer(task, flag="private")
    assert seen() == ([], [], [])
    decide_flag(task["clip"], lab.coordinator.user, uphold=False)
    assert seen() == ([(20, 20.7)], ["true"], [excerpt["clip"].pk])


def test_a_private_excerpt_is_silent_in_the_clips_that_hold_it_which_teach_nothing(lab, excerpt):
    lab.annotator.answer(excerpt, flag="private")
    task = clip_around(lab)
    audio = samples_of(lab.annotator.get(task["audio_url"]).content)
    assert (audio[:8000].any(), audio[8000:40_000].any()) == (True, False)
    lab.annotator.answer(task, relevant=False)
    assert taught(lab) == []


def test_what_was_heard_with_an_excerpt_silent_is_heard_again_once_that_is_back(lab, excerpt):
    tasks = {task["clip"].start_s: task for task in lab.annotator.tasks()}
    lab.annotator.answer(tasks[9], relevant=False)  # It overlaps the excerpt, and was heard whole.
    lab.annotator.answer(excerpt, flag="private")
    for start in tasks.keys() - {9}:
        lab.annotator.answer(tasks[start], relevant=False)
    decide_flag(excerpt["clip"], lab.coordinator.user, uphold=False)
    run_jobs()
    assert [task["clip"].start_s for task in lab.annotator.tasks()] == [18]
    assert rates()["unsampled_seconds"] > 0


def test_with_no_lock_the_likeliest_come_first_and_none_twice(lab):
    lab.record(room(30, [(2, 2.3), (12, 12.4), (20, 28)]))
    lab.set(check_batch_size=2)
    listed = lab.study.excerpt_lists.get()
    expected = [row[2] for row in sorted(listed.excerpts, key=lambda row: -row[6])]
    heard = []
    while tasks := lab.annotator.tasks("check"):
        heard += [task["clip"].start for task in tasks]
        assert all(lab.annotator.mark(task).status_code == 200 for task in tasks)
    assert heard[:2] == expected[:2]
    assert len(set(heard)) == len(heard) > 2
