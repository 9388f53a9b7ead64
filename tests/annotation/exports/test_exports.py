import io
import zipfile

from django.core.files.storage import default_storage

from annotation.models import Event
from studyapp.server.database import snapshot
from tests.support.lab import at_once, read_csv, run_jobs, tussis

PROMISED = {
    "participants": "code",
    "recordings": "file,participant,started_at,duration_s",
    "clips": "clip,file,start_s,end_s",
    "labels": "file,participant,start_s,end_s,started_at,label,source,confidence",
}


def label_one(lab, **options):
    lab.record(**options)
    lab.annotator.mark(lab.annotator.fine_tasks()[0], (1, 2))


def test_the_download_page_gives_the_same_four_tables_as_the_command(lab):
    label_one(lab)
    lab.researcher.post(f"{lab.url}exports/")
    address = f"{lab.url}exports/{lab.study.exports.get().pk}/"
    assert lab.researcher.get(address).status_code == 404
    run_jobs()
    archive = zipfile.ZipFile(io.BytesIO(lab.researcher.get(address).getvalue()))
    for table, columns in PROMISED.items():
        data = archive.read(f"{table}.csv")
        assert data.startswith(columns.encode())
        assert read_csv(data.decode()) == lab.export(table) != []
        assert lab.researcher.get(f"{address}{table}.csv").getvalue() == data
    key = lab.study.exports.get().key
    lab.researcher.post(f"{address}delete/")
    assert not default_storage.exists(key)


def test_a_name_that_looks_like_a_formula_stays_text_and_imports_again(lab):
    label_one(lab, name="=1+1.wav")
    assert lab.export()[0]["file"] == "'=1+1.wav"
    assert lab.run("import_labels", "file,start_s,end_s,label\n'=1+1.wav,5,6,cough")[0] == 0


def test_file_names_can_be_hidden(lab):
    label_one(lab, name="family name.wav")
    lab.set(hide_file_names=True)
    assert "family" not in str([lab.export(table) for table in PROMISED])
    for page in ("recordings/", f"recordings/{lab.study.recordings.get().pk}/"):
        assert "family" in lab.coordinator.get(lab.url + page).text
        assert "family" not in lab.researcher.get(lab.url + page).text
    assert lab.export()[0]["file"] == lab.export("recordings")[0]["file"]


def test_an_export_sees_one_moment_and_does_not_hold_up_annotators(lab):
    lab.record()
    task = lab.annotator.fine_tasks()[0]
    with snapshot():
        assert Event.objects.count() == 0
        at_once(lambda: lab.annotator.mark(task, (1, 2)))
        assert Event.objects.count() == 0
    assert Event.objects.count() == 1


def test_dcase_lists_apart_the_recordings_that_were_only_partly_heard(lab, tmp_path):
    for name, options in (("whole.wav", ["--complete"]), ("part.wav", [])):
        lab.record(name=name)
        lab.run("import_labels", f"file,start_s,end_s,label\n{name},1,2,cough", *options)
    assert tussis("export", "trial", tmp_path, "--format", "dcase")[0] == 0
    listed = {
        path.name: [line.split()[0] for line in path.read_text().splitlines()[1:]]
        for path in (tmp_path / "dcase").iterdir()
    }
    assert listed == {
        "events.tsv": ["whole.wav"],
        "durations.tsv": ["whole.wav"],
        "partly_heard_events.tsv": ["part.wav"],
    }


def test_dcase_lists_apart_what_nobody_heard_for_a_label_that_came_later(lab, tmp_path):
    for name, label in (("old.wav", "cough"), ("new.wav", "snore")):
        lab.coordinator.post(f"{lab.url}labels/", {"name": label})
        lab.record(name=name)
        lab.run("import_labels", f"file,start_s,end_s,label\n{name},1,2,{label}", "--complete")
    assert tussis("export", "trial", tmp_path, "--format", "dcase")[0] == 0
    assert (tmp_path / "dcase/durations.tsv").read_text().split()[2::2] == ["new.wav"]
    assert "old.wav" in (tmp_path / "dcase/partly_heard_events.tsv").read_text()
