"""What stands when answers, neighbouring clips and imports differ."""

from importlib import import_module

import pytest
from django.apps import apps
from django.utils import timezone

from annotation.answers.label_rule import Opinion, decide
from annotation.events.matching import MarkedEvent
from annotation.models import Answer, LabelImport
from models_ml.detectors import detector_named
from models_ml.training.examples import labelled_examples
from tests.support.lab import tussis
from tests.support.sounds import room


def states(lab):
    return [(row["cough"], row["review"]) for row in lab.export("clips")]


def test_two_who_heard_a_cough_outvote_one_who_did_not_whatever_their_edges(lab):
    lab.record()
    lab.set(answers_required=3)
    people = [lab.annotator, lab.person("b", "annotator"), lab.person("c", "annotator")]
    for person, spans in zip(people, ([], [(2, 3)], [(2, 3.3)]), strict=True):
        person.mark(person.fine_tasks()[0], *spans)
        for stage in ("coarse", "fine"):
            person.delete(f"/api/v1/batches/{person.claim(stage)['id']}/")
    assert lab.spans() == [(2, 3)]


@pytest.mark.parametrize(
    ("counts", "standing"),
    [((1, 4, 4), 4), ((5, 1, 3), 3), ((None, 1, 3, 3), 3), ((0, 2, 2), 2), ((2, 0, 0), 0)],
)
def test_of_those_who_marked_the_same_episode_the_median_count_stands(counts, standing):
    def vote(at, count, events):
        onsets = None if count is None else [*range(count)]
        return Opinion(at, 1, at, "fine", "first", timezone.now(), False, events, onsets)

    episode, outvoted = MarkedEvent(0, 32_000, "cough"), MarkedEvent(96_000, 99_000, "cough")
    votes = [vote(at, count, [episode]) for at, count in enumerate(counts)]
    votes += [vote(at, 9, [episode, outvoted]) for at in (8, 9)]
    assert counts[decide(votes, 1).standing_answer] == standing


@pytest.mark.parametrize("third", ["sniff", "cough"])
def test_a_cough_that_two_of_three_marked_stands_whatever_else_they_marked(third):
    marked = [MarkedEvent(0, 8000, "cough"), MarkedEvent(48_000, 56_000, "cough")]
    marked.append(MarkedEvent(96_000, 99_000, third))
    votes = [
        Opinion(n, 1, n, "fine", "first", timezone.now(), False, marked[:n]) for n in (1, 2, 3)
    ]
    assert decide(votes, 1).standing_answer == 2


@pytest.mark.parametrize(
    ("one", "other", "review"),
    [
        ("participant", "tv_or_radio", "disputed"),
        ("second_person", "tv_or_radio", "single"),
        ("", "tv_or_radio", "single"),
    ],
)
def test_neighbours_and_imports_that_differ_over_whose_cough_it_is(lab, one, other, review):
    lab.record(name="a.wav")
    lab.record(name="b.wav")
    first, second, third, _ = lab.annotator.fine_tasks()
    lab.annotator.mark(first, (9.2, 9.7), source=one)
    lab.annotator.mark(second, (0.2, 0.75), source=other)
    lab.annotator.mark(third, (2, 3.1), source=other)
    lab.run(
        "import_labels", f"file,start_s,end_s,label,source\nb.wav,2,3,cough,{one}", "--complete"
    )
    assert [row["review"] for row in lab.export()] == [review] * 2


@pytest.mark.parametrize(("first", "second"), [((9, 9.4), (0.3, 0.8)), ((9.3, 9.65), (0.6, 0.9))])
def test_a_cough_in_the_shared_second_counts_once(lab, first, second):
    lab.record()
    for task, span in zip(lab.annotator.fine_tasks(), (first, second), strict=True):
        lab.annotator.mark(task, span, onsets_s=span[:1])
    assert [(row["coughs"], row["review"]) for row in lab.export()] == [("1", "single")]


def test_neighbours_that_differ_are_disputed_until_one_is_corrected_or_ruled_on(lab):
    lab.record()
    first, second = lab.annotator.fine_tasks()
    lab.annotator.mark(first, (8.5, 9.6), onsets_s=[8.5, 9.2])
    lab.annotator.mark(second)
    assert states(lab) == [("", "disputed")] * 2
    lab.annotator.mark(second, (0, 0.6), onsets_s=[0.2])
    assert states(lab) == [("true", "single")] * 2
    assert lab.reviewer.tasks("review") == []
    lab.annotator.mark(second)
    assert "overlapping clip" in lab.reviewer.tasks("review")[0]["reason"]
    lab.reviewer.rule(second["clip"])
    assert states(lab) == [("true", "single"), ("false", "reviewed")]
    assert [(row["end_s"], row["coughs"]) for row in lab.export()] == [("9.0", "1")]


def test_of_two_rulings_that_differ_the_later_stands(lab):
    first, second = lab.record().clips.order_by("start")
    lab.reviewer.rule(first, (9.2, 9.7))
    lab.reviewer.rule(second)
    assert (lab.spans(), states(lab)) == ([], [("false", "reviewed")] * 2)
    lab.reviewer.rule(first, (9.2, 9.8))
    assert lab.spans() == [(9.2, 9.8)]


@pytest.mark.parametrize("imported", ["a.wav,,,", "a.wav,2,3,cough\na.wav,6,7,cough"])
def test_a_mark_that_contradicts_a_complete_import_is_disputed(lab, imported):
    lab.record(name="a.wav")
    lab.annotator.mark(lab.annotator.fine_tasks()[0], (2, 3))
    lab.run("import_labels", f"file,start_s,end_s,label\n{imported}", "--complete")
    assert states(lab)[0] == ("", "disputed")
    assert len(lab.reviewer.tasks("review")) == 1


def test_a_label_added_later_is_unknown_in_earlier_answers_and_imports(lab):
    for name in ("a.wav", "b.wav", "c.wav"):
        lab.record(name=name)
    earlier = "file,start_s,end_s,label\nc.wav,1,2,cough"
    lab.run("import_labels", earlier, "--complete")
    before, _, after, _ = lab.annotator.fine_tasks()
    lab.annotator.mark(before, (1, 2))
    lab.coordinator.post(f"{lab.url}labels/", {"name": "snore"})
    lab.annotator.mark(after, (1, 2), label="snore")
    lab.run("import_labels", earlier, "--complete")

    def known():
        examples = labelled_examples(lab.study, detector_named("encoder"), print)
        return [example.holds("snore") for example in examples]

    assert known() == [None, True, None, None]
    for stored in (Answer, LabelImport):  # As release 0.1 left them.
        stored.objects.update(labels=[])
    import_module("annotation.migrations.0003_quick_check").note_covered_labels(apps, None)
    assert known() == [None, True, None, None]
    marked = (row for row in lab.export("coverage") if row["state"] == "marked")
    assert [row["file"] for row in marked if "snore" in row["labels"]] == ["b.wav"]
    lab.run("import_labels", f"{earlier}\nc.wav,3,4,snore", "--complete")
    assert known() == [None, True, True, False]


def test_making_a_ruling_gold_changes_no_label(lab):
    first, second = lab.record().clips.order_by("start")
    lab.reviewer.rule(first)
    lab.reviewer.rule(second, (0.2, 0.8))
    lab.coordinator.post(f"{lab.url}labels/", {"name": "yodel"})
    assert lab.run("import_labels", "file,start_s,end_s,label\nsound.wav,4,5,yodel")[0] == 0
    for button in ("add", "remove", "add"):
        lab.reviewer.post(f"{lab.url}quality/gold/{first.pk}/", {button: ""})
        assert lab.study.clip_statuses.get(pk=first.pk).gold == (button == "add")
        assert lab.spans() == [(4, 5), (9.2, 9.8)]


def test_a_label_that_the_page_did_not_offer_is_denied_by_no_export(lab, tmp_path):
    lab.record(room(8, [(0, 8)]), name="old.wav")
    (task,) = lab.annotator.fine_tasks()
    offered = lab.annotator.get(f"{lab.url}annotate/fine/").context["setup"]["labels"]
    lab.coordinator.post(f"{lab.url}labels/", {"name": "yodel"})
    lab.annotator.answer(task, events=[], labels=offered)
    lab.record(room(8, [(0, 8)]), name="new.wav")
    lab.annotator.mark(lab.annotator.fine_tasks()[0])
    assert ["yodel" in row["labels"] for row in lab.export("coverage")] == [False, True]
    assert tussis("export", "trial", tmp_path / "o", "--format=dcase", "--label=yodel")[0] == 0
    listed = (tmp_path / "o/dcase/durations.tsv").read_text()
    assert ("old.wav" in listed, "new.wav" in listed) == (False, True)
