from datetime import timedelta

from django.utils import timezone

from annotation.models import Batch
from tests.support.lab import at_once, clips_of
from tests.support.sounds import room


def test_people_who_claim_at_once_get_different_clips(lab):
    lab.record(room(109, [(0, 109)]))
    lab.set(coarse_batch_size=3)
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
    assert lab.reviewer.claim() == {
        "id": None,
        "size": 0,
        "tasks": [],
        "held_by_others": 2,
        "left_for_others": 0,
    }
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


def test_annotators_are_told_nothing_about_whose_clip_it_is(lab):
    lab.record(filename="secret-name.wav", code="SECRETCODE")
    batch = lab.annotator.claim()
    assert set(batch["tasks"][0]) == {"id", "audio_url", "duration_s"}
    pages = [lab.annotator.get(f"{lab.url}annotate/{page}") for page in ("", "coarse/", "fine/")]
    audio = lab.annotator.get(batch["tasks"][0]["audio_url"])
    seen = f"{batch} {audio.headers} {[page.text for page in pages]}"
    assert not any(text in seen for text in ("secret-name", "SECRETCODE", "2026-03"))
