import pytest

from annotation.models import Answer
from annotation.queue.funnel import funnel
from tests.support.lab import at_once


@pytest.fixture
def coarse(lab):
    lab.record()
    return lab.annotator.tasks()


def training_labels(lab):
    return [row["cough"] for row in lab.export("clips")]


def test_only_yes_reaches_the_fine_stage_and_yes_alone_never_trains(lab, coarse):
    lab.annotator.answer(coarse[0], relevant=True)
    lab.annotator.answer(coarse[1], relevant=False)
    assert training_labels(lab) == ["", "false"]
    (fine,) = lab.annotator.tasks("fine")
    assert fine["clip"] == coarse[0]["clip"]
    lab.annotator.mark(fine, (1, 2), label="Throat clearing")
    assert training_labels(lab) == ["false", "false"]
    lab.annotator.mark(fine, (1, 2))
    assert training_labels(lab) == ["true", "false"]


def test_a_repeat_adds_nothing_and_a_correction_overwrites_nothing(lab, coarse):
    at_once(*[lambda: lab.annotator.answer(coarse[0], relevant=True)] * 3)
    lab.annotator.answer(coarse[0], relevant=False)
    assert list(Answer.objects.order_by("pk").values_list("outcome", flat=True)) == ["yes", "no"]
    assert lab.annotator.tasks("fine") == []


def test_undo_gives_the_clip_back_to_the_same_person(lab, coarse):
    lab.annotator.answer(coarse[0], relevant=True)
    lab.annotator.undo(coarse[0])
    assert lab.reviewer.tasks() == lab.reviewer.tasks("fine") == []
    assert lab.annotator.tasks() == coarse


def test_a_fine_answer_outlives_the_coarse_one_that_led_to_it(lab, coarse):
    lab.annotator.answer(coarse[0], relevant=True)
    lab.reviewer.mark(lab.reviewer.tasks("fine")[0], (1, 2))
    lab.annotator.answer(coarse[0], relevant=False)
    assert (lab.spans(), training_labels(lab)[0]) == ([(1, 2)], "true")


@pytest.mark.parametrize(
    ("event", "cause"),
    [
        ({"start_s": -1}, "must run forwards"),
        ({"end_s": 10.1}, "must run forwards"),
        ({"end_s": 0.5}, "must run forwards"),
        ({"end_s": "NaN"}, "end_s|must run forwards"),
        ({"end_s": 1.00001}, "shorter than one sample"),
        ({"label": "yodel"}, "'yodel' is not one of cough"),
        ({"source": "dog"}, "'dog' is not a source"),
    ],
)
def test_a_bad_event_is_refused_and_the_earlier_answer_stands(lab, coarse, event, cause):
    task = lab.annotator.fine_tasks()[0]
    lab.annotator.mark(task, (3, 4))
    reply = lab.annotator.answer(
        task, events=[{"start_s": 1, "end_s": 2, "label": "cough"} | event]
    )
    assert reply.status_code == 400
    assert any(part in reply.text for part in cause.split("|"))
    assert lab.spans() == [(3, 4)]


@pytest.mark.parametrize("body", [{}, {"events": []}, {"relevant": True, "flag": "broken"}])
def test_an_answer_of_the_wrong_shape_is_not_taken_for_a_no(lab, coarse, body):
    assert lab.annotator.answer(coarse[0], **body).status_code == 400
    assert not Answer.objects.exists()


def test_a_private_clip_leaves_queues_and_exports_until_it_is_put_back(lab, coarse):
    clip = coarse[0]["clip"]
    lab.annotator.answer(coarse[0], relevant=True)
    fine = lab.reviewer.tasks("fine")[0]
    lab.reviewer.mark(fine, (1, 2))
    lab.annotator.answer(coarse[0], flag="private")
    assert (len(lab.export("clips")), lab.spans()) == (1, [])
    audio = f"/api/v1/clips/{clip.pk}/audio/"
    assert lab.reviewer.get(fine["audio_url"]).status_code == 404
    assert lab.researcher.get(audio).status_code == 403
    assert lab.coordinator.get(audio).status_code == 200
    lab.coordinator.post(f"{lab.url}flags/{clip.pk}/", {"put_back": ""})
    assert (len(lab.export("clips")), lab.spans()) == (2, [(1, 2)])


def test_an_upheld_flag_cannot_be_undone_by_the_annotator(lab, coarse):
    lab.annotator.answer(coarse[0], flag="broken")
    lab.coordinator.post(f"{lab.url}flags/{coarse[0]['clip'].pk}/", {"keep_out": ""})
    lab.annotator.undo(coarse[0])
    assert lab.export("clips")[0]["flag"] == "broken"
    assert lab.annotator.tasks() == coarse[1:]


def test_a_renamed_label_keeps_its_key_in_exports(lab, coarse):
    lab.coordinator.post(f"{lab.url}labels/", {"name": "Snore"})
    label = lab.study.labels.get(key="snore")
    lab.coordinator.post(f"{lab.url}labels/{label.pk}/", {"name": "Ronflement", "offered": "on"})
    assert "Ronflement" in lab.annotator.get(f"{lab.url}annotate/fine/").text
    lab.annotator.mark(lab.annotator.fine_tasks()[0], (1, 2), label="ronflement")
    assert lab.export()[0]["label"] == "snore"


def test_the_funnel_counts_other_peoples_coughs_apart(lab, coarse):
    first, _ = lab.annotator.fine_tasks()
    events = [
        {"start_s": 1, "end_s": 2, "label": "cough", "source": "participant"},
        {"start_s": 3, "end_s": 4, "label": "cough", "source": "TV or radio"},
        {"start_s": 5, "end_s": 6, "label": "sneeze"},
    ]
    lab.annotator.answer(first, events=events)
    totals = funnel(lab.study)
    assert (totals.recorded_s, totals.kept_s, totals.clips, totals.coarse_done) == (19, 19, 2, 2)
    assert (totals.fine_done, totals.fine_due) == (1, 2)
    assert (totals.coughs, totals.coughs_of_others) == (1, 1)


def test_an_answer_that_waited_for_an_erasure_is_told_that_its_clip_has_gone(lab, monkeypatch):
    recording = lab.record()
    task = lab.annotator.tasks()[0]
    erased = type(recording).objects.filter(pk=recording.pk)
    monkeypatch.setattr(type(recording), "lock", lambda _: erased.delete())
    assert lab.annotator.answer(task, relevant=True).status_code == 404
