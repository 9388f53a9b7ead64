"""Choosing a study's target, and changing it."""

import pytest

from annotation.quality.guide import guide_of
from ingest.audio.spans import RATE
from studyapp.models import Study
from studyapp.targets import target_named, target_of
from tests.support.lab import tussis
from tests.support.listener import lock

pytestmark = pytest.mark.once


def post_settings(lab, *, without=(), **changes):
    form = lab.coordinator.get(f"{lab.url}settings/").context["form"]
    sent = (field for field in form if field.value() is not False and field.name not in without)
    values = {field.name: field.value() for field in sent}
    reply = lab.coordinator.post(f"{lab.url}settings/", values | changes, follow=True)
    lab.study.refresh_from_db()
    return reply.text


@pytest.mark.parametrize(
    ("typed", "key"),
    {
        "Snore": "snore", " snoring ": "snore", "WHEEZES": "wheeze", "coughing": "cough",
        "Throat  clearing": "throat_clearing", "baby-cry": "baby_cry",
    }.items(),
)  # fmt: skip
def test_a_target_is_spelled_as_people_do(typed, key):
    assert target_named(typed).key == key


def test_rewording_leaves_names_and_single_coughs_alone():
    text = "A cough, no_cough, `coughs`, Coughs, coughing and single coughs."
    assert target_of("cough").reword(text) == text
    assert target_of("alarm").reword(text) == (
        "An alarm sound, no_cough, `coughs`, Alarm sounds, alarm and single coughs."
    )
    assert target_of("snore").reword("Cough-seconds") == "Cough-seconds"


@pytest.mark.parametrize("typed", ["bowel", "bowel sound", "Bowel sounds"])
def test_a_name_that_ends_in_sound_does_not_get_another(typed):
    sound = target_named(typed)
    assert (sound.a, sound.many) == ("a bowel sound", "bowel sounds")


def test_the_command_applies_the_preset_and_warns_of_the_filter(site):
    _, said, _ = tussis("create_study", "chest", "--target", "wheezing")
    study = Study.objects.get()
    assert (study.target, study.silence, study.count_coughs) == ("wheeze", "off", False)
    assert study.gap_samples == RATE // 4
    assert "The speech filter damages a wheeze" in said
    assert "Wheezes less than 0.25 seconds apart" in guide_of(study)
    assert [label.key for label in study.labels.all()][:2] == ["wheeze", "cough"]


@pytest.mark.parametrize("typed", ["", "?!", "x" * 61])
def test_what_names_no_sound_makes_no_study(site, typed):
    assert tussis("create_study", "odd", f"--target={typed}")[0] == 1
    assert not Study.objects.exists()


def test_the_new_study_page_takes_any_sound(lab):
    asked = {"name": "Babies", "time_zone": "UTC", "target": "other"}
    assert "Name the sound" in lab.coordinator.post("/new-study/", asked).text
    lab.coordinator.post("/new-study/", asked | {"other_target": "Baby cry"})
    study = Study.objects.get(slug="babies")
    assert (study.target, study.labels.first().name) == ("baby_cry", "baby cry")
    assert guide_of(study).startswith("This study looks for baby cry sounds.")


def test_a_new_target_brings_its_preset_but_keeps_what_someone_chose(lab):
    lab.set(bout_gap=4)
    assert "To suit snores" in post_settings(lab, target="snore")
    study = lab.study
    assert (study.silence_over_floor, study.episode_gap, study.bout_gap) == (6, 0.5, 4)
    assert not study.count_coughs
    assert study.labels.get(key="snore").offered
    post_settings(lab, target="cough", episode_gap=2)
    assert (study.silence_over_floor, study.episode_gap, study.count_coughs) == (15, 2, True)


def test_a_task_that_asked_about_the_old_target_takes_no_answer(lab):
    lab.record()
    task, _ = lab.annotator.tasks()
    assert lab.annotator.tasks("check")
    lab.change_settings(target="sneeze")
    assert lab.annotator.answer(task, relevant=False).status_code == 404
    batch = lab.annotator.claim()
    assert (batch["target"], len(batch["tasks"])) == ("sneeze", 2)
    assert lab.annotator.tasks("check") == []


@pytest.mark.parametrize("tie", ["answers", "imported labels", "a lock"])
def test_the_target_and_gap_are_fixed_once_something_rests_on_them(lab, tie):
    lab.record()
    if tie == "answers":
        lab.annotator.answer(lab.annotator.tasks()[0], relevant=False)
    elif tie == "a lock":
        lock()
    else:
        lab.run("import_labels", "file,start_s,end_s,label\nsound.wav,1,2,cough")
    for change in ({"target": "snore"}, {"episode_gap": 2}):
        page = post_settings(lab, name="Renamed", **change)
        assert "Nothing was saved" in page
        assert f"cannot change, since the study has {tie}." in page
        assert (lab.study.target, lab.study.episode_gap, lab.study.name) == ("cough", 1, "trial")


def test_a_post_without_them_keeps_both_and_the_filter_brings_a_warning(snore_lab):
    page = post_settings(snore_lab, without=("target", "episode_gap"), speech_filter="playback")
    study = snore_lab.study
    assert (study.target, study.episode_gap, study.speech_filter) == ("snore", 0.5, "playback")
    assert page.count(study.sound.filter_warning) == 2
