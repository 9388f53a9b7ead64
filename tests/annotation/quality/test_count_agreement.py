from dataclasses import replace
from datetime import UTC, datetime

import pytest

from annotation.answers.label_rule import Opinion, decide
from annotation.events.matching import MarkedEvent, paired_onsets
from annotation.quality.agreement import Comparison
from ingest.audio.spans import RATE
from tests.support.sounds import room


def opinion(*onsets, counted=True):
    ticks = [round(at * RATE) for at in onsets] if counted else None
    return Opinion(0, 0, 0, "fine", "first", datetime.now(UTC), onsets=ticks)


def test_onsets_pair_one_to_one_and_as_many_as_can():
    assert paired_onsets([0, 4000], [3000, 7000]) == {0: 0, 1: 1}
    assert paired_onsets([0, 100], [50]) in ({0: 0}, {1: 0})
    assert paired_onsets([0], [4001]) == {}


def test_the_figures_leave_out_uncounted_clips_and_those_with_no_cough():
    pairs = [(opinion(1, 2, 3), opinion(1.1, 2.3))] * 5 + [(opinion(1), opinion())]
    pairs += [(opinion(1), opinion(1, counted=False)), (opinion(), opinion())]
    onsets, found = Comparison("", pairs).single_coughs
    assert (onsets, found.clips, found.matched) == (26, 6, 5)
    assert found.f1.value == pytest.approx(10 / 26)
    assert found.count_error.value == 1


def test_of_two_answers_that_agree_the_one_with_ticks_stands():
    events = [MarkedEvent(0, RATE, "cough")]
    uncounted, counted = (
        replace(opinion(0.1, counted=bool(number)), answer=number, person=number, events=events)
        for number in (0, 1)
    )
    assert decide([uncounted, counted], 2).standing_answer == 1


def test_the_page_shows_them_and_ticks_alone_make_no_dispute(lab):
    lab.set(answers_required=2)
    lab.record(room(46, [(0, 46)]))
    people = (lab.annotator, lab.person("second", "annotator"))
    for person in people:
        for task in person.tasks():
            person.answer(task, relevant=True)
    for person, onsets in zip(people, ([2, 2.5, 3], [2, 3]), strict=True):
        for task in person.tasks("fine"):
            person.mark(task, (2, 4), onsets_s=onsets)
    table = lab.reviewer.get(f"{lab.url}quality/agreement/").text.partition("single-coughs")[2]
    assert "0.80" in table
    assert {row["review"] for row in lab.export()} == {"agreed"}
