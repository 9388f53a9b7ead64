"""Ticks for single coughs: saved, mapped back, and merged across the edges of clips."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from annotation.events.merging import MarkInView
from annotation.events.onsets import Count, CountedMark, merged_count
from annotation.models import Suggestion
from annotation.queue.funnel import count_funnel
from annotation.queue.proposals import set_suggestions
from ingest.audio.spans import RATE, Span

pytestmark = pytest.mark.once


def counts(lab):
    return [(row["coughs"], row["onsets_s"]) for row in lab.export()]


def test_ticks_map_back_to_the_recording(lab):
    lab.record()
    second = lab.annotator.fine_tasks()[1]
    assert lab.annotator.mark(second, (3, 4.5), onsets_s=[4.0000625, 3, 3.5, 3]).status_code == 200
    assert counts(lab) == [("3", "12 12.5 13.0000625")]
    answers = [row for row in lab.export("answers", "--answers") if row["label"]]
    assert [(row["coughs"], row["onsets_s"]) for row in answers] == counts(lab)


@pytest.mark.parametrize("details", [{}, {"onsets_s": None}, {"onsets_s": []}])
def test_an_episode_that_nobody_counted_has_an_empty_count(lab, details):
    lab.record()
    lab.annotator.mark(lab.annotator.fine_tasks()[0], (3, 3.3), **details)
    assert counts(lab) == [("", "")]


@pytest.mark.parametrize(
    ("details", "cause"),
    [
        ({"onsets_s": [2.9]}, "between its start and its end"),
        ({"onsets_s": ["nan"]}, ""),
        ({"onsets_s": [3], "label": "sneeze"}, "only a cough"),
    ],
)
def test_a_tick_that_cannot_be_is_refused(lab, details, cause):
    lab.record()
    reply = lab.annotator.mark(lab.annotator.fine_tasks()[0], (3, 4), **details)
    assert reply.status_code == 400
    assert cause in reply.text


def test_changing_only_a_tick_is_a_correction(lab):
    lab.record()
    task = lab.annotator.fine_tasks()[0]
    for onsets in ([3], [3, 3.5]):
        lab.annotator.mark(task, (3, 4), onsets_s=onsets)
    assert counts(lab) == [("2", "3 3.5")]


# The clips share 9 to 10 s.
@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ([8.4, 9.2, 9.7], [0.23, 0.66, 1.3], ("4", "8.4 9.2 9.66 10.3")),
        ([8.4, 8.8], [0, 1.3], ("3", "8.4 8.8 10.3")),
        ([8.4], [0.95], ("2", "8.4 9.95")),
        ([8.4, 9.52], [0.48], ("2", "8.4 9.48")),
        ([8.4, 9.57], [0.42], ("2", "8.4 9.57")),
        ([8.4, 9.43], [0.58], ("2", "8.4 9.58")),
        ([8.4], [], ("1", "8.4")),
        ([8.4, 9.2], None, ("", "")),
    ],
    ids=[
        "both",
        "a tail",
        "at the very end",
        "mid-way",
        "crossed",
        "apart",
        "only a tail",
        "half counted",
    ],
)
def test_an_episode_across_two_clips_has_each_cough_once(lab, first, second, expected):
    lab.record()
    one, other = lab.annotator.fine_tasks()
    lab.annotator.mark(one, (8.4, 10), onsets_s=first)
    lab.annotator.mark(other, (0, 1.8), onsets_s=second)
    assert counts(lab) == [expected]


@given(
    st.integers(7 * RATE, 10 * RATE),
    st.lists(st.integers(RATE * 3 // 10, RATE), max_size=8),
    st.randoms(use_true_random=False),
    st.booleans(),
)
def test_two_careful_people_never_double_or_lose_a_cough(first, gaps, chance, backwards):
    truth = [first + sum(gaps[:count]) for count in range(len(gaps) + 1)]
    episode, marks = Span(first - 800, truth[-1] + RATE // 4), []
    for view in (Span(0, 10 * RATE), Span(9 * RATE, 19 * RATE)):
        if episode.overlap(view) > 0:
            seen = [at + chance.randint(-800, 800) for at in truth if view.start <= at < view.end]
            ticks = tuple(min(max(at, view.start), view.end - 1) for at in seen)
            sighting = MarkInView(episode.within(view), "cough", view, view)
            marks.append(CountedMark(sighting, Count(len(ticks), ticks)))
    assert merged_count(marks[::-1] if backwards else marks).coughs == len(truth)


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ((8.5, 9.55, [8.5, 9.3]), (0.3, 1.5, [0.31, 1.1]), ["3"]),
        ((8.5, 8.98, [8.5]), (0, 0.2, []), ["1", "0"]),
    ],
    ids=["a shared cough", "a tail"],
)
def test_marks_that_share_little_count_a_cough_once(lab, first, second, expected):
    lab.record()
    for task, (start, end, onsets) in zip(lab.annotator.fine_tasks(), (first, second), strict=True):
        lab.annotator.mark(task, (start, end), onsets_s=onsets)
    assert [coughs for coughs, _ in counts(lab)] == expected
    assert lab.export("days", "--measures")[0]["coughs"] == str(sum(map(int, expected)))


def test_another_persons_cough_inside_an_episode_is_not_the_participants(lab):
    lab.record()
    one, other = lab.annotator.fine_tasks()
    for task, span, own, at in ((one, (8, 10), [8, 9.1], 9.5), (other, (0, 2), [0.1, 1.5], 0.5)):
        spans = ((*span, own, "participant"), (at, at + 0.3, [at], "second_person"))
        names = ("start_s", "end_s", "onsets_s", "source")
        events = [dict(zip(names, one, strict=True), label="cough") for one in spans]
        lab.annotator.answer(task, events=events)
    assert counts(lab)[0] == ("3", "8 9.1 10.5")


@pytest.mark.parametrize(("ticks", "expected"), [(None, ""), ([2, 3, 4, 5], "4")])
def test_an_import_that_is_not_complete_speaks_only_for_its_own_marks(lab, ticks, expected):
    lab.record(name="a.wav")
    lab.annotator.mark(lab.annotator.fine_tasks()[0], (2, 6), onsets_s=ticks)
    lab.run("import_labels", "file,start_s,end_s,label\na.wav,2,2,cough\na.wav,5,5,cough")
    assert [coughs for coughs, _ in counts(lab)] == [expected]


def test_a_reviewer_sees_the_ticks_and_has_the_last_word(lab):
    lab.record()
    task = lab.annotator.fine_tasks()[1]
    lab.annotator.mark(task, (3, 4), onsets_s=[3, 3.5])
    (case,) = lab.reviewer.tasks("review", clip=task["clip"].pk)
    assert case["standing"][0]["onsets_s"] == [3, 3.5]
    lab.reviewer.mark(case, (3, 4), onsets_s=[3])
    assert counts(lab) == [("1", "12")]


def test_marks_under_a_second_apart_are_one_episode_unless_another_person_coughed(lab):
    lab.record()
    events = [
        {"start_s": start, "end_s": start + 0.5, "label": "cough", "source": source}
        for start, source in ((1, ""), (2.4, "participant"), (3, "second_person"), (3.9, ""))
    ]
    lab.annotator.answer(lab.annotator.fine_tasks()[0], events=events)
    assert [row["episode_start_s"] for row in lab.export()] == ["1.0", "1.0", "3.0", "3.9"]
    funnel = count_funnel(lab.study)
    assert (funnel["coughs"], funnel["coughs_of_others"]) == (2, 1)


@pytest.mark.parametrize(
    ("counting", "expected"), [(True, [[8, 9.5], [0.5, 1.5]]), (False, [None, None])]
)
def test_proposals_carry_ticks_unless_the_study_turns_them_off(lab, counting, expected):
    recording = lab.record()
    lab.set(count_coughs=counting)
    onsets = [8 * RATE, 152_000, 168_000]
    found = {"start": 8 * RATE, "end": 11 * RATE, "coughs": 3, "onsets": onsets}
    set_suggestions([recording], [Suggestion(recording=recording, label_key="cough", **found)])
    for task in lab.annotator.tasks():
        lab.annotator.answer(task, relevant=True)
    lab.study.queue.update(at_random=False)
    tasks = lab.annotator.tasks("fine")
    assert [task["proposals"][0].get("onsets_s") for task in tasks] == expected
    lab.annotator.answer(
        tasks[0], events=[tasks[0]["proposals"][0] | {"proposal": 0, "onsets_s": [8]}]
    )
    assert lab.export()[0]["proposed"] == ("adjusted" if counting else "accepted")
