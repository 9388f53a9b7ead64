import re

from django.core.files.uploadedfile import SimpleUploadedFile

from annotation.answers.flags import decide_flag
from tests.support.sounds import room

HEADER = "file,start_s,end_s,label\n"


def test_complete_labels_empty_the_queue_and_make_the_rest_negative(lab):
    lab.record(name="P1/a.wav")
    lab.record(name="P1/b.wav")
    unnamed = lab.record(name="P1/c.wav")
    assert (
        lab.run("import_labels", f"{HEADER}a.wav,1,2,Cough\nall/P1/b.wav\n", "--complete")[0] == 0
    )
    assert [row["cough"] for row in lab.export("clips")] == ["true", *["false"] * 3, "", ""]
    assert {task["clip"].recording for task in lab.annotator.tasks()} == {unnamed}


def test_without_complete_nothing_is_concluded_about_the_rest(lab):
    lab.record()
    lab.run("import_labels", f"{HEADER}sound.wav,1,2,cough\n")
    assert [row["cough"] for row in lab.export("clips")] == ["true", ""]
    lab.annotator.mark(lab.annotator.fine_tasks()[0], (1.1, 2.1))
    assert lab.spans() == [(1, 2.1)]


def test_a_second_import_adds_nothing_and_a_complete_one_supersedes(lab):
    lab.record()
    table = f"{HEADER}sound.wav,1,2,cough\nsound.wav,5,6,laughter\n"
    assert "Added to the study's labels: laughter" in lab.run("import_labels", table)[1]
    assert "0 imported and 2 already there" in lab.run("import_labels", table)[1]
    assert lab.spans() == [(1, 2), (5, 6)]
    out = lab.run("import_labels", f"{HEADER}sound.wav,1,2,cough\n", "--complete")[1]
    assert "1 from an earlier import no longer stand" in out
    assert lab.spans() == [(1, 2)]


def test_a_cough_in_audio_dropped_as_silence_is_still_exported(lab):
    assert not lab.record(room(30)).clips.exists()
    lab.run("import_labels", f"{HEADER}sound.wav,11,12,cough\n", "--complete")
    assert lab.spans() == [(11, 12)]


def test_bad_rows_are_all_named_and_nothing_is_stored(lab):
    for name in ("a/x.wav", "b/x.wav"):
        lab.record(name=name)
    rows = ["a/x.wav,1,2,new", "x.wav,1,2,cough", "y.wav,1,2,cough", "a/x.wav,1000,2000,cough"]
    code, _, errors = lab.run("import_labels", HEADER + "\n".join(rows))
    assert (code, re.findall(r"Row (\d)", errors)) == (1, ["3", "4", "5"])
    assert lab.spans() == []
    assert not lab.study.labels.filter(key="new").exists()


def test_labels_can_be_imported_in_the_browser(lab):
    lab.record()
    table = SimpleUploadedFile("l.csv", b"file;start_s;end_s;label\nsound.wav;1,5;2,25;cough\n")
    lab.researcher.post(f"{lab.url}labels/import/", {"table": table})
    assert lab.spans() == [(1.5, 2.25)]


def test_labels_never_land_on_another_participants_file_of_the_same_name(lab):
    lab.record(name="0800.wav", code="P1")
    lab.participant("P2")
    assert "No recording of P2" in lab.run("import_labels", f"{HEADER}all/P2/0800.wav,1,2,cough")[2]
    both = f"{HEADER}P1/0800.wav,1,2,cough\nP3/0800.wav,3,4,cough"
    assert "both fit" in lab.run("import_labels", both)[2]
    assert lab.spans() == []


def test_another_word_for_cough_is_not_taken_for_its_absence(lab):
    lab.record()
    errors = lab.run("import_labels", f"{HEADER}sound.wav,1,2,Coughing", "--complete")[2]
    assert "would not count as a cough" in errors


def test_a_later_import_corrects_the_source(lab):
    recording = lab.record()
    for name, source in (("sound.wav", "participant"), (recording.neutral_name, "tv_or_radio")):
        lab.run("import_labels", f"source,{HEADER}{source},{name},1,2,cough")
    assert [row["source"] for row in lab.export()] == ["tv_or_radio"]


def test_imported_events_in_a_private_clip_are_withheld(lab):
    lab.record()
    lab.run("import_labels", f"{HEADER}sound.wav,1,2,speech\nsound.wav,15,16,cough")
    lab.annotator.answer(lab.annotator.tasks()[0], flag="private")
    assert lab.spans() == [(15, 16)]


def test_a_complete_import_that_is_silent_on_a_private_clip_leaves_its_labels(lab):
    recording = lab.record(room(30, [(1, 3), (20, 22)]))
    header, private, other = (
        "file,start_s,end_s,label",
        "sound.wav,1,2,cough",
        "sound.wav,20,21,cough",
    )
    lab.run("import_labels", f"{header}\n{private}\n{other}")
    task = lab.annotator.tasks()[0]
    lab.annotator.answer(task, flag="private")
    said = lab.run("import_labels", f"{header}\n{other}", "--complete")[1]
    assert ("Private clips with no label here: 1" in said, lab.spans()) == (True, [(20, 21)])
    decide_flag(recording.clips.get(pk=task["clip"].pk), lab.coordinator.user, uphold=False)
    assert lab.spans() == [(1, 2), (20, 21)]
