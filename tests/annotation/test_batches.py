from collections import Counter
from datetime import timedelta

from django.utils import timezone

from annotation.models import Batch, Task
from annotation.queue.filling import set_priorities
from tests.lab import at_once
from tests.sounds import room


def set_size(lab, size):
    lab.study.coarse_batch_size = size
    lab.study.save()


def clips_of(batch):
    return [Task.objects.get(pk=task["id"]).clip for task in batch["tasks"]]


def test_people_who_claim_at_once_get_different_clips(lab):
    lab.record(room(109, [(0, 109)]))
    set_size(lab, 3)
    people = [lab.person(f"annotator{number}", "annotator") for number in range(4)]
    batches = at_once(*(person.claim for person in people))
    assert len({clip for batch in batches for clip in clips_of(batch)}) == 12


def test_asking_again_gives_what_is_left_of_the_same_batch(lab):
    lab.record()
    first = lab.annotator.claim()
    lab.annotator.answer(first["tasks"][0], relevant=False)
    assert lab.annotator.claim() == first | {"tasks": first["tasks"][1:]}


def test_held_is_not_the_same_as_done(lab):
    lab.record()
    batch = lab.annotator.claim()
    assert lab.reviewer.claim() == {"id": None, "size": 0, "tasks": [], "held_by_others": 2}
    lab.annotator.delete(f"/api/v1/batches/{batch['id']}/")
    assert len(lab.reviewer.tasks()) == 2


def test_a_lease_runs_out_but_a_late_answer_is_still_kept(lab):
    lab.record()
    late = lab.annotator.tasks()[0]
    Batch.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
    taken_over = lab.reviewer.tasks()[0]
    assert taken_over["clip"] == late["clip"]
    assert lab.annotator.answer(late, relevant=True).status_code == 200
    lab.reviewer.answer(taken_over, relevant=False)
    assert lab.export("clips")[0]["coarse"] == "yes"


def test_answering_renews_the_lease(lab):
    lab.record()
    task = lab.annotator.tasks()[0]
    Batch.objects.update(expires_at=timezone.now() - timedelta(seconds=1))
    lab.annotator.answer(task, relevant=False)
    assert lab.reviewer.tasks() == []


def test_participants_are_drawn_in_turn(lab):
    lab.record(room(100, [(0, 100)]), code="much")
    lab.record(code="little")
    set_size(lab, 6)
    codes = [clip.recording.participant.code for clip in clips_of(lab.annotator.claim())]
    assert Counter(codes[:4]) == {"much": 2, "little": 2}
    assert codes[4:] == ["much", "much"]


def test_priorities_order_the_queue_without_one_participant_filling_it(lab):
    busy, *others = (lab.record(room(46, [(0, 46)]), code=code) for code in "ABC")
    ranked = [clip for recording in (busy, *others) for clip in recording.clips.order_by("pk")]
    set_priorities({clip.pk: 1 - rank / 100 for rank, clip in enumerate(ranked)})
    set_size(lab, 6)
    assert clips_of(lab.annotator.claim()) == [ranked[rank] for rank in (0, 1, 5, 6, 10, 11)]


def test_annotators_are_told_nothing_about_whose_clip_it_is(lab):
    lab.record(filename="secret-name.wav", code="SECRETCODE")
    batch = lab.annotator.claim()
    assert set(batch["tasks"][0]) == {"id", "audio_url", "duration_s"}
    pages = [lab.annotator.get(f"{lab.url}annotate/{page}") for page in ("", "coarse/", "fine/")]
    audio = lab.annotator.get(batch["tasks"][0]["audio_url"])
    seen = f"{batch} {audio.headers} {[page.text for page in pages]}"
    assert not any(text in seen for text in ("secret-name", "SECRETCODE", "2026-03"))
