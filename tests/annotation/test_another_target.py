"""A study of snores, in which coughs are marked too and are not taken for the target."""

import re

import pytest
from django.utils.html import strip_tags

from annotation.quality.agreement import agreement
from annotation.quality.silence_loss import silence_loss
from models_ml.jobs import measure_job
from studyapp.erasure.erasing import request_erasure
from studyapp.errors import Refusal
from studyapp.jobs.queueing import enqueue
from studyapp.participants.private_link import issue_link
from tests.support.lab import run_jobs, tussis

pytestmark = pytest.mark.once
# Scripts, the choice of a target, and the list of analyses, some of which do find coughs.
MAY_SAY_COUGH = r'(?s)<script.*?</script>|<option value="cough">Cough|id="analyses".*?</form>'
HEADER = "file,start_s,end_s,label\n"


@pytest.fixture
def lab(snore_lab):
    """It has one recording of two clips, 0 to 10 s and 9 to 19 s."""
    snore_lab.record()
    return snore_lab


def events(*spans):
    return [{"start_s": start, "end_s": end, "label": label} for start, end, label in spans]


def training_labels(lab):
    return [row["cough"] for row in lab.export("clips")]


def test_only_snores_train_and_join_by_the_studys_gap(lab):
    first, second = lab.annotator.fine_tasks()
    snores = (1, 2, "snore"), (2.3, 3, "snore"), (3.7, 5, "snore")
    lab.annotator.answer(first, events=events(*snores, (6, 7, "cough")))
    lab.annotator.answer(second, events=events((3, 4, "cough")))
    assert training_labels(lab) == ["true", "false"]
    rows = lab.export()
    assert [row["episode_start_s"] for row in rows] == ["1.0", "1.0", "3.7", "", ""]
    assert {row["coughs"] for row in rows} == {""}


@pytest.mark.parametrize("label", ["snore", "cough"])
def test_no_sound_has_onsets(lab, label):
    first, _ = lab.annotator.fine_tasks()
    reply = lab.annotator.mark(first, (1, 2), label=label, onsets_s=[1])
    assert "only a study of coughs" in reply.json()["detail"]
    lab.annotator.mark(first, (0, 2), label=label, onsets_s=[])
    assert lab.export()[0]["coughs"] == ""


@pytest.mark.parametrize(("label", "review"), [("cough", "single"), ("snore", "disputed")])
def test_a_coarse_no_speaks_only_of_snores(lab, label, review):
    first, second = lab.annotator.tasks()
    lab.annotator.answer(first, relevant=True)
    lab.annotator.answer(second, relevant=False)
    (fine,) = lab.annotator.tasks("fine")
    lab.annotator.mark(fine, (9.1, 9.9), label=label)
    assert lab.export("clips")[1]["review"] == review
    if review == "single":
        last = lab.export("coverage")[-1]
        assert (last["state"], last["labels"]) == ("no_cough", "snore")


def test_agreement_is_about_snores(lab):
    lab.change_settings(answers_required=2)
    other = lab.person("other", "annotator")
    first, second = lab.annotator.fine_tasks()
    lab.annotator.answer(first, events=events((1, 2, "snore"), (4, 5, "cough")))
    lab.annotator.answer(second, events=events((4, 5, "cough")))
    first, second = other.fine_tasks()
    other.mark(first, (1, 2))
    other.mark(second)
    pooled = agreement(lab.study)[1].between[0]
    assert (pooled.both, pooled.neither, pooled.differ, pooled.coughs[0]) == (1, 1, 0, 2)


def test_an_import_counts_no_single_sounds_and_says_so(lab):
    table = (
        "file,start_s,end_s,label,coughs\nsound.wav,1,1.5,snore,\nsound.wav,1.7,2.2,Snore,\n"
        "sound.wav,12,13,cough,2\nsound.wav,12,12,cough_onset,\nsound.wav,15,16,not snoring,"
    )
    _, said, _ = lab.run("import_labels", table, "--complete")
    assert "Read without its count, since only a study of coughs counts single ones: Row 4" in said
    assert "Passed over (only a study of coughs counts single ones): Row 5" in said
    assert "'not snoring' marks where there is none" in said
    assert [(row["label"], row["coughs"]) for row in lab.export()] == [
        ("snore", ""), ("snore", ""), ("cough", ""),
    ]  # fmt: skip
    assert training_labels(lab) == ["true", "false"]
    assert silence_loss(lab.study).imported_coughs == 1
    assert "no single sounds" in lab.run("import_labels", table, "--coughs", "single")[2]


def test_a_text_that_may_mean_a_snore_is_not_taken_for_another_sound(lab):
    for text in ("Snoring", "snroe"):
        refusal = lab.run("import_labels", f"{HEADER}sound.wav,1,2,{text}")[2]
        assert "would not count as a snore. Write snore" in refusal
        assert f'--read-as "{text}=snore"' in refusal
    said = lab.run("import_labels", f"{HEADER}sound.wav,1,2,coughing", "--complete")[1]
    assert "No label is a snore" in said
    assert "coughing. They do not count as snores." in said


def test_a_complete_import_stops_at_a_snore_that_it_would_pass_over(lab):
    table = "Selection\tBegin Time (s)\tEnd Time (s)\tBegin File\tAnnotation\tNotes\n"
    table += "1\t1\t2\tsound.wav\tspeech\tand snoring\n"
    assert "a snore missed there" in lab.run("import_labels", table, "--complete")[2]


def test_an_export_says_what_its_names_mean(lab, tmp_path):
    lab.run("import_labels", f"{HEADER}sound.wav,1,2,snore\nsound.wav,12,13,cough", "--complete")
    assert tussis("export", "nights", tmp_path, "--format", "audiofolder", "--audio")[0] == 0
    sheet = (tmp_path / "datasheet.md").read_text()
    assert "`cough` in `clips.csv` means that the clip holds a snore" in sheet
    assert "| Clips with a snore | 1 |" in sheet
    (metadata,) = tmp_path.glob("audiofolder/*/metadata.jsonl")
    assert re.findall(r'"label": "(\w+)"', metadata.read_text()) == ["snore", "no_snore"]


def test_no_page_speaks_of_coughs(lab):
    first, _ = lab.annotator.fine_tasks()
    lab.annotator.mark(first, (1, 2))
    lab.reviewer.rule(first["clip"], (1, 2), gold=True)
    run_jobs()
    lab.study.labels.filter(key="cough").delete()
    lab.set(speech_filter="playback", show_own_trend=True)
    everyone = lab.person("everyone", "coordinator", "reviewer", "researcher")
    pages = (
        "dashboard/ participants/ recordings/ annotate/ annotate/coarse/ "
        "annotate/fine/ annotate/check/ quality/ quality/agreement/ quality/gold/ quality/guide/ "
        "labels/import/ exports/ people/ jobs/ settings/ settings/delete/ "
        f"participants/{lab.participant().pk}/ "
        f"recordings/{first['clip'].recording_id}/ quality/clips/{first['clip'].pk}/"
    )
    found = []
    for address in (
        *(lab.url + page for page in pages.split()),
        issue_link(lab.participant(), by=None),
    ):
        reply = everyone.get(address)
        assert reply.status_code == 200, address
        text = strip_tags(re.sub(MAY_SAY_COUGH, ">", reply.text))
        found += [(address, words) for words in re.findall(r"(?i).{0,30}cough.{0,30}", text)]
    assert found == []


@pytest.mark.parametrize(("gap", "count"), [(0.3, ""), (1, "1")])
def test_episodes_that_a_short_gap_parts_are_not_read_as_single_coughs(lab, gap, count):
    lab.change_settings(target="cough", episode_gap=gap)
    lab.run("import_labels", HEADER + "sound.wav,1,2,cough\nsound.wav,2.6,3.6,cough")
    assert [row["coughs"] for row in lab.export()] == [count, count]


def test_erasing_names_a_job_that_failed_after_it_in_the_studys_words(lab, monkeypatch):
    def erase_then_fail(*arguments, **options):
        requested = request_erasure(*arguments, **options)
        enqueue(measure_job, lab.study)
        return requested

    def fail(job):
        raise Refusal("The disk is full.")

    monkeypatch.setattr("studyapp.management.commands.erase.request_erasure", erase_then_fail)
    monkeypatch.setattr("models_ml.measures.rates.measure_study", fail)
    code, _, errors = tussis("erase", lab.study.slug, lab.participant().code, "--yes")
    assert (code, "Count snores: The disk is full." in errors) == (0, True)
