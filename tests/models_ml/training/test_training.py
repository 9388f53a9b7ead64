import numpy as np
import pytest
from django.core.files.storage import default_storage

from ingest.audio.spans import RATE
from ingest.audio.synthetic import scene
from models_ml.models import StudyEncoder
from models_ml.store.features import forget_features
from models_ml.store.model_files import detector_for, load_results, store_encoder
from models_ml.training.examples import labelled_examples
from models_ml.training.fair_sample import false_clips_per_hour
from models_ml.training.job import train_model
from studyapp.jobs.tasks import sweep
from tests.support.encoders import waveform_encoder
from tests.support.lab import clips_of, read_csv, run_jobs, tussis
from tests.support.sounds import encoded, room
from tests.support.training import train

# The starter cannot know that this study calls knocking a cough.
SWAPPED = {"knock": "cough", "cough": "sneeze"}


def active(lab):
    return lab.study.trained_models.get(active=True).number


def detected(tmp_path, made, *options):
    (tmp_path / "new.flac").write_bytes(encoded(made.audio, "flac"))
    rows = read_csv(tussis("detect", tmp_path / "new.flac", "--study", "trial", *options)[1])
    return [(row["label"], pytest.approx(float(row["start_s"]), abs=0.4)) for row in rows]


def test_too_few_labels_gives_a_message_that_says_what_is_missing(lab):
    lab.record()
    lab.annotator.fine_tasks()
    code, _, errors = tussis("train", "trial")
    assert code == 1
    assert "5 clips with a marked cough (it has 0)" in errors
    assert "2 participants" in lab.researcher.get(f"{lab.url}models/").text


@pytest.mark.once
@pytest.mark.slow
def test_the_forest_trains_and_detects(labelled, tmp_path):
    figures = train("--detector", "forest", "--pin")
    assert (figures["clips"], figures["cough_clips"], figures["active"]) == (24, 12, True)
    assert figures["best_f1"] >= figures["f1"] > 0.9
    made = scene(99, seconds=40)
    coughs = [(kind, span.start / RATE) for span, kind in made.events if kind == "cough"]
    assert detected(tmp_path, made) == coughs


def test_detect_goes_on_past_a_bad_file(site, tmp_path):
    (tmp_path / "bad.mp3").touch()
    (tmp_path / "good.wav").write_bytes(encoded(scene(1, 10, 1).audio))
    files = (tmp_path / "bad.mp3", tmp_path / "good.wav")
    code, out, errors = tussis("detect", *files, "--threshold", "0")
    assert (code, "bad.mp3: the file is empty" in errors, "good.wav" in out) == (1, True, True)


@pytest.mark.once
@pytest.mark.slow
def test_the_head_learns_the_studys_own_idea_of_each_label_without_decoding(
    lab, label_scenes, tmp_path
):
    label_scenes(range(24), SWAPPED)
    for recording in lab.study.recordings.all():
        default_storage.delete(recording.audio_key)
        default_storage.delete(recording.original_key)
    figures = train()
    assert (figures["active"], figures["detector"]) == (True, "encoder")
    assert figures["f1"] > 0.9 > 0.5 > lab.study.trained_models.get(number=0).figures["f1"]
    assert set(figures["other_labels"]) == {"sneeze", "speech"}
    made = scene(99, seconds=40)
    assert detected(tmp_path, made) == [(SWAPPED.get(k, k), s.start / RATE) for s, k in made.events]


@pytest.mark.slow
def test_a_coarse_no_says_nothing_about_other_labels(labelled):
    labelled.record()
    task = labelled.annotator.tasks()[0]
    labelled.annotator.answer(task, relevant=False)
    *_, last = labelled_examples(labelled.study, detector_for(labelled.study, "encoder"), print)
    assert (last.clip, last.holds("cough"), last.holds("speech")) == (task["clip"].pk, False, None)


@pytest.mark.slow
def test_fresh_labels_retrain_once_and_the_model_orders_clips_that_come_later(lab, label_scenes):
    label_scenes(range(15), SWAPPED)
    for needed, trained in ((61, 0), (60, 1), (1, 1)):
        lab.set(retrain_after=needed)
        sweep()
        run_jobs()
        assert lab.study.trained_models.first().number == active(lab) == trained

    made = scene(50, seconds=40)
    lab.record(made.audio)
    (knock,) = (span for span, kind in made.events if kind == "knock")
    best = lab.study.queue.filter(state="open").order_by("-priority")[0].clip
    assert best.span.overlap(knock) > 0
    assert best not in clips_of(lab.annotator.claim(), random_share=False)[1:]


@pytest.mark.once
@pytest.mark.slow
def test_a_worse_model_is_kept_but_not_used(labelled):
    train()
    before = active(labelled)
    deaf = store_encoder(labelled.study, waveform_encoder(gain=0))
    StudyEncoder.objects.create(study=labelled.study, sha256=deaf)
    assert train()["active"] is False
    contest = labelled.study.trained_models.get(number=2).contest
    assert contest["against"] == before == active(labelled)
    assert contest["mine"] == 0.5 < contest["theirs"]


@pytest.mark.once
@pytest.mark.slow
def test_a_pinned_model_stays_and_rolling_back_scores_the_queue_again(lab, label_scenes):
    def priorities():
        run_jobs()
        return list(lab.study.queue.order_by("pk").values_list("priority", flat=True))

    label_scenes(range(15), SWAPPED)
    from_starter = priorities()
    train()
    assert (active(lab), priorities() == from_starter) == (1, False)
    lab.researcher.post(f"{lab.url}models/0/use/")
    assert priorities() == from_starter
    assert train()["active"] is False
    lab.researcher.post(f"{lab.url}models/0/use/", {"unpin": ""})
    assert train()["active"] is True


@pytest.mark.once
@pytest.mark.slow
def test_a_model_records_its_labels_and_the_same_labels_give_the_same_model(labelled):
    def stored(number, part):
        with default_storage.open(
            labelled.study.trained_models.get(number=number).key(part)
        ) as file:
            return dict(np.load(file, allow_pickle=False))

    train(), train()
    assert np.array_equal(stored(1, "model")["weights"], stored(2, "model")["weights"])
    labels = stored(1, "labels")
    assert sorted(labels["clips"]) == sorted(int(row["clip"]) for row in labelled.export("clips"))
    assert len(labels["targets0"]) == labels["frames"].sum()


def test_a_training_job_run_twice_gives_one_model(labelled):
    train()
    assert train_model(labelled.study.jobs.get(kind="train")) == {"model": 1}
    assert labelled.study.trained_models.filter(number__gt=0).count() == 1


@pytest.mark.slow
def test_false_alarms_are_per_recorded_hour_and_leave_out_what_a_model_chose(labelled):
    train()
    results = load_results(labelled.study.trained_models.first())
    results.found[:] = True
    assert false_clips_per_hour(labelled.study, results) == pytest.approx(12 / (6 * 40 / 3600))

    labelled.record(room(100, [(0, 100)]))
    labelled.set(coarse_batch_size=5, queue_order="likeliest")
    for task in labelled.annotator.tasks():
        labelled.annotator.answer(task, relevant=False)
    assert train()["false_alarms_per_hour"] is None


@pytest.mark.once
@pytest.mark.slow
def test_comparing_uses_the_labels_that_decided_the_takeover(lab, label_scenes):
    label_scenes(range(6), SWAPPED)
    train("--pin")
    label_scenes(range(6, 9), SWAPPED)
    train()
    second, first, starter = lab.study.trained_models.all()
    assert (second.clips, first.clips, starter.clips) == (36, 24, 36)
    page = lab.researcher.get(f"{lab.url}models/compare/?a=2&b=1").context
    assert page["clips"] == 36
    assert page["sides"][1][1]["average_precision"] == second.contest["theirs"]


@pytest.mark.slow
def test_the_pages_show_results_and_mistakes_but_no_private_clip(lab, label_scenes):
    label_scenes(range(6), SWAPPED)
    train()
    page = lab.researcher.get(f"{lab.url}models/0/")
    (_, false_alarms), (_, misses) = page.context["mistakes"]
    assert [clip.status.cough for clip, _ in misses] == [True] * 6
    assert not any(clip.status.cough for clip, _ in false_alarms)
    assert [(code, sides[0].coughs) for code, sides in page.context["by_participant"]] == [
        ("P0", 2), ("P1", 2), ("P2", 2),
    ]  # fmt: skip
    lab.study.clip_statuses.filter(pk=misses[0][0].pk).update(flag="private")
    assert len(lab.researcher.get(f"{lab.url}models/0/").context["mistakes"][1][1]) == 5
    assert "On the 24 examples" in lab.researcher.get(f"{lab.url}models/compare/?a=0&b=1").text


def test_a_recording_whose_audio_is_lost_does_not_stop_the_others_being_scored(lab):
    lost, kept = lab.record(), lab.record()
    lab.study.trained_models.all().delete()
    lab.study.queue.update(priority=None)
    forget_features(lost)
    default_storage.delete(lost.audio_key)
    lab.record()
    assert not lab.study.queue.filter(clip__recording=kept, priority=None).exists()
    assert lost.neutral_name in lab.study.jobs.get(state="failed").error


@pytest.mark.once
@pytest.mark.slow
def test_labels_that_a_good_model_is_sure_are_wrong_go_to_review(lab, label_scenes):
    label_scenes(range(4))
    train()
    assert lab.reviewer.tasks("review") == []
    label_scenes(range(4, 14))
    lab.run("import_labels", "file,start_s,end_s,label\n13.wav\n", "--complete")
    train()
    coughs = [span for span, kind in scene(13, seconds=40).events if kind == "cough"]
    offered = [task["clip"] for task in lab.reviewer.tasks("review")]
    assert offered
    assert all(clip.recording.name == "13.wav" for clip in offered)
    assert all(any(clip.span.overlap(cough) > 0 for cough in coughs) for clip in offered)
