import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from annotation.models import Task
from annotation.quality.silence_loss import silence_loss
from annotation.queue.funnel import funnel
from ingest.audio.clips import cut_around, sample_gaps
from ingest.audio.spans import Span, joined, without
from tests.support.lab import run_jobs
from tests.support.sounds import RATE, room, samples_of

spans = st.sets(st.integers(0, 90 * RATE), max_size=10).map(
    lambda edges: list(map(Span, sorted(edges)[::2], sorted(edges)[1::2]))
)


def clips(recording, kind="kept"):
    return [(c.start_s, c.end_s) for c in recording.clips.filter(kind=kind).order_by("start")]


@given(spans, spans, st.integers(3, 10))
def test_new_clips_and_fixed_ones_cover_every_kept_sample_and_no_other(segments, fixed, seconds):
    new = cut_around(segments, fixed, seconds * RATE)
    assert without(segments, [*new, *fixed]) == without(new, segments) == []
    assert all(0 < clip.length <= seconds * RATE for clip in new)


def test_samples_take_their_share_of_short_and_long_gaps_alike():
    for seconds in (2, 95):
        gaps = [Span(100 * n * RATE, (100 * n + seconds) * RATE) for n in range(3000)]
        taken = list(sample_gaps(gaps, 10 * RATE, 0.1, "seed"))
        assert sum(s.length for s in taken) / (3000 * seconds * RATE) == pytest.approx(
            0.1, abs=0.02
        )
        assert without(taken, gaps) == []


def test_coughs_found_in_the_sample_are_exported_and_scaled_to_all_that_was_removed(lab):
    lab.set(silence_sample=70)
    recording = lab.record(room(400, [(0, 5)]))
    assert len(lab.export("clips")) == funnel(lab.study).clips == 1
    assert silence_loss(lab.study).estimate is None
    samples = []
    for task in lab.annotator.tasks():
        if task["clip"].kind != "kept":
            samples.append(task["clip"])
        lab.annotator.answer(task, relevant=task["clip"] in samples[:3])
    for task in lab.annotator.tasks("fine")[:2]:
        lab.annotator.mark(task, (1, 2))
    loss, heard = silence_loss(lab.study), sum(clip.duration_s for clip in samples)
    removed = 400 - recording.kept_samples / RATE
    assert (loss.found, loss.undecided, len(lab.export())) == (2, 1, 2)
    assert loss.estimate.value == pytest.approx(2 * removed / heard)
    assert 2 < loss.estimate.low < loss.estimate.value < loss.estimate.high
    assert sum(row["from_silence"] == "true" for row in lab.export("clips")) == len(samples)

    lab.change_settings(clip_seconds=7)
    assert silence_loss(lab.study) == loss
    lab.change_settings(silence="off")
    assert (silence_loss(lab.study).heard, len(lab.export())) == (0, 2)


def test_a_large_queue_still_gets_some_samples(lab):
    lab.set(silence_sample=100, clip_seconds=3)
    lab.record(room(300, [(0, 230)]))
    assert len(lab.annotator.claim()["tasks"]) == 100
    assert Task.objects.filter(purpose="silence").count() == 3


def test_complete_labels_count_lost_coughs_exactly(lab):
    lab.set(silence_sample=100)
    lab.record(room(40, [(0, 5)]))
    table = "file,start_s,end_s,label\nsound.wav,1,2,cough\nsound.wav,30,31,cough"
    lab.run("import_labels", table, "--complete")
    loss = silence_loss(lab.study)
    assert (loss.imported_lost, loss.imported_coughs, lab.annotator.tasks()) == (1, 2, [])


def test_new_settings_cut_again_only_what_nobody_was_given(lab):
    recording = lab.record(room(37, [(0, 37)]))
    lab.set(coarse_batch_size=2, queue_order="random")
    lab.study.queue.update(shuffle=0.9)
    lab.study.queue.filter(clip__start__in=[0, 18 * RATE]).update(shuffle=0.1)
    answered, offline = lab.annotator.tasks()
    lab.annotator.answer(answered, relevant=True)
    lab.annotator.mark(lab.annotator.tasks("fine")[0], (1, 2))
    lab.run("import_labels", "file,start_s,end_s,label\nsound.wav,34,35,cough")

    lab.change_settings(clip_seconds=6)
    assert clips(recording) == [(0, 10), (9, 15), (14, 19), (18, 28), (27, 33), (32, 37)]
    assert lab.spans() == [(1, 2), (34, 35)]
    assert [row["start_s"] for row in lab.export("clips") if row["cough"]] == ["0.0", "32.0"]
    assert lab.annotator.answer(offline, relevant=False).status_code == 200
    assert not lab.study.queue.filter(stage="coarse", priority=None).exists()


def test_a_stricter_threshold_keeps_what_was_labelled_and_can_be_undone(lab):
    faint = room(60, [(10, 12), (40, 42)], level=0.005)
    recording = lab.record(faint)
    before = clips(recording)
    lab.reviewer.rule(recording.clips.order_by("start")[0], (1, 2))
    label = lab.spans()
    lab.change_settings(silence="fixed")
    assert (clips(recording), lab.spans()) == (before[:1], label)
    assert funnel(lab.study).kept_s == pytest.approx(before[0][1] - before[0][0])
    lab.change_settings(silence="adaptive")
    assert clips(recording) == before
    assert joined(s.span for s in recording.segments.all()) == [
        c.span for c in recording.clips.order_by("start")
    ]


def test_a_recording_that_was_being_decoded_gets_the_new_settings_too(lab):
    from ingest.recordings.processing import process_recording
    from tests.support.sounds import encoded

    lab.upload(encoded(room(10, [(0, 10)])))
    job = lab.study.jobs.select_related("study").get()
    job.study.refresh_from_db()
    lab.set(clip_seconds=6)
    job.study.clip_seconds = 10
    process_recording(job)
    run_jobs()
    assert clips(lab.study.recordings.get()) == [(0, 6), (5, 10)]


def test_context_adds_a_second_each_side_but_nothing_of_a_private_clip(lab):
    audio = room(28, [(0, 28)])
    lab.record(audio)
    first, second, third = lab.annotator.tasks()

    def heard(task, query=""):
        return samples_of(lab.annotator.get(task["audio_url"] + query).content)

    assert heard(second, "?context=1") == pytest.approx(audio[8 * RATE : 20 * RATE], abs=1e-4)
    assert not heard(first, "?context=1")[:RATE].any()
    lab.annotator.answer(third, flag="private")
    sounding = np.flatnonzero(heard(second, "?context=1"))
    assert sounding[-1] == pytest.approx(10 * RATE, abs=3)
    assert heard(second)[9 * RATE :].tolist() == [0] * RATE
    assert heard(third) == pytest.approx(audio[18 * RATE :], abs=1e-4)


def test_a_cough_across_two_samples_is_one_event_and_counts_where_it_begins(lab):
    lab.set(silence_sample=100)
    lab.record(room(30))
    first, second, third = lab.annotator.fine_tasks()
    lab.annotator.mark(second, (0, 0.3))
    assert silence_loss(lab.study).found == 1
    lab.annotator.mark(first, (9.8, 9.99))
    lab.annotator.mark(third, (0, 1))
    assert lab.spans() == [(9.8, 10.3), (20, 21)]
