import json
from datetime import timedelta

import numpy as np
import pytest
from django.apps import apps
from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import connection
from django.test import Client
from django.utils import timezone

from annotation.exports.building import request_export
from annotation.models import Suggestion
from ingest.audio.spans import RATE
from ingest.audio.synthetic import scene
from models_ml.analyses.interface import Input
from models_ml.analyses.study.sleep.bedrooms import share_bedroom
from models_ml.models import Detection
from models_ml.sampling.locks import lock_model
from models_ml.store.model_files import load_results
from studyapp.erasure.erasing import request_erasure
from studyapp.jobs.running import run
from studyapp.models import Participant
from studyapp.participants.contacts import add_contact
from studyapp.participants.lifecycle import record_consent
from studyapp.server.verification import keys_under
from tests.support.analyses import install, switch_on
from tests.support.lab import FIRST_START, run_jobs, tussis
from tests.support.sounds import encoded, room

CODE = "LEAVER"
# A receipt forgets its participant when it is done. Nothing else may outlive them.
OUTLIVES = {"Erasure"}


def paths_to_a_participant():
    """For each model that leads to a participant by any chain of keys, the shortest such chain."""
    paths, frontier = {Participant: "pk"}, [Participant]
    for model in frontier:
        for relation in model._meta.get_fields(include_hidden=True):
            if (
                relation.auto_created
                and not relation.concrete
                and relation.related_model not in paths
            ):
                paths[relation.related_model] = f"{relation.field.name}__{paths[model]}"
                frontier.append(relation.related_model)
    # A mark can come from an answer or an import, and these chains find one or the other.
    return {model: path for model, path in paths.items() if model.__name__ not in OUTLIVES}


def heart_rates(start, minutes):
    rows = (
        f"{(start + timedelta(minutes=step)).isoformat()},{60 + step}" for step in range(minutes)
    )
    return "\n".join(["time,heart_rate", *rows]).encode()


@pytest.fixture
def leaver(lab, monkeypatch):
    """Someone with a row in every table that can have one, among others who stay."""
    rows = ["file,start_s,end_s,label"]
    for seed in range(8):
        made, code = scene(seed, seconds=40), (CODE, "P1", "P2", "P3")[seed % 4]
        lab.record(made.audio, name=f"{code}-{seed}.wav", code=code)
        rows += [f"{code}-{seed}.wav,{s / RATE},{e / RATE},{kind}" for (s, e), kind in made.events]
    lab.run("import_labels", "\n".join(rows), "--complete")
    tussis("train", "trial", "--pin")
    person, user = lab.participant(CODE), lab.coordinator.user
    recording = lab.record(code=CODE, name="their-secret-file.wav")
    marked, flagged = lab.annotator.fine_tasks()
    lab.annotator.mark(marked, (1, 2))
    lab.annotator.answer(flagged, flag="broken")
    lab.coordinator.post(f"{lab.url}flags/{flagged['clip'].pk}/", {"keep_out": ""})
    lab.study.notes.create(annotator=user, author=user, task_id=marked["id"], text="A note")
    Suggestion.objects.create(recording=recording, start=0, end=1, label_key="cough")
    lab.upload(heart_rates(FIRST_START, 100), "hr.csv", CODE)
    lab.upload(b"time,heart_rate\n1772438400,fast", "failed.csv", CODE)
    Client().put(
        f"/api/v1/uploads/{'a' * 64}/?name=20260302T080000Z.wav",
        b"half",
        headers={"Authorization": f"Bearer {lab.token(CODE)}", "Content-Range": "bytes 0-3/8"},
    )
    record_consent(person, FIRST_START.date(), "someone", text=None, by=user)
    add_contact(person, "call", "Rang", user)
    person.pauses.create(start=timezone.now(), end=timezone.now())
    Detection.objects.create(recording=recording, start=0, end=1, label_key="cough", score=1)
    person.clinical_events.create(day=FIRST_START.date(), kind="admission")
    person.scores.create(instrument="vas", day=FIRST_START.date(), value=1)
    person.diary.create(state="asleep", started_at=FIRST_START, ended_at=timezone.now())
    model = lab.study.analysis_models.create(analysis="breathing", report={})
    person.taught_models.create(model=model, fold=0, start=0, end=1, references=[])
    install(monkeypatch, reads=Input("audio", 500))
    switch_on(lab, "probe")
    person.reference_values.create(metric="level", start=0, end=1, value=1)
    share_bedroom(person, lab.participant("P1"))
    period = lab.study.periods.create(name="Baseline")
    person.period_dates.create(period=period, first_day="2026-03-01", last_day="2026-03-09")
    lock = lock_model(lab.study.trained_models.get(active=True))
    draw = lock.draws.create(frontier=1, newest_list=1, participant=person)
    draw.excerpts.create(clip=flagged["clip"], start=0, weight=1, keys_from=0, keys_until=1)
    request_export(lab.study, None, {"measures": True})
    run_jobs()
    for page in (f"participants/{person.pk}/", "measures/", "sounds/"):
        lab.coordinator.get(lab.url + page)
    return person


def test_after_erasure_no_row_or_file_of_theirs_is_left(lab, leaver):
    theirs = {
        model: list(model.objects.filter(**{path: leaver.pk}).values_list("pk", flat=True))
        for model, path in paths_to_a_participant().items()
    }
    assert len(theirs) > 20
    assert [model for model, rows in theirs.items() if not rows] == [], "give the leaver one"
    hashes = list(leaver.recordings.values_list("sha256", flat=True))
    clips = list(leaver.clip_statuses.values_list("pk", flat=True))
    others = [row for row in lab.export() if row["participant"] != CODE]
    assert tussis("erase", "trial", CODE)[0] == 1
    assert Participant.objects.filter(code=CODE).exists()

    code, out, errors = tussis("erase", "trial", CODE, "--yes")
    assert (code, errors) == (0, "")
    assert [model for model, rows in theirs.items() if model.objects.filter(pk__in=rows)] == []
    assert lab.export() == others
    assert tussis("verify")[:2] == (0, "Every file is as it should be.\n")
    keys = " ".join(keys_under())
    assert not any(part in keys for part in (*hashes, "sensors/", "unread/", "parts/", "exports/"))
    for record in lab.study.trained_models.all():
        assert not np.isin(load_results(record, latest=True).clips, clips).any()
    traces = (CODE, CODE.lower(), "their-secret-file", *hashes)
    every_row = str([list(model.objects.values_list()) for model in apps.get_models()])
    assert not any(trace in every_row for trace in traces)
    if connection.vendor == "sqlite":
        on_disk = b"".join(path.read_bytes() for path in settings.TUSSIS_HOME.glob("test.sqlite3*"))
        assert not any(trace.encode() in on_disk for trace in traces)

    receipt = json.loads(out)
    assert (receipt["erased"]["recordings"], receipt["erased"]["sensor readings"]) == (3, 100)
    assert CODE not in Client().get(f"/receipts/{receipt['receipt']}/").text
    models = lab.study.trained_models.order_by("number")
    assert [(m.needs_retraining, m.participants) for m in models[1:]] == [(True, 4), (False, 3)]
    assert "(erased)" in lab.coordinator.get(f"{lab.url}audit/").text


def test_erased_files_and_codes_do_not_come_back(lab, tmp_path):
    audio = encoded(room(1))
    lab.record(audio, code=CODE)
    tussis("erase", "trial", CODE, "--yes")
    assert lab.upload(audio, code="P1").status_code == 410
    assert lab.upload(encoded(room(1)), code=CODE).status_code == 401
    for code, data in ((CODE, encoded(room(1))), ("NEW", audio)):
        (tmp_path / "in" / code).mkdir(parents=True)
        (tmp_path / "in" / code / "20260302T080000Z.wav").write_bytes(data)
    assert tussis("import_recordings", "trial", tmp_path / "in", "--enroll")[0] == 1
    assert "1 passed over" in lab.run("import_participants", f"code,name\n{CODE},Someone")[1]
    assert [row["code"] for row in lab.export("participants")] == ["P1"]


def test_erasing_a_period_leaves_the_rest(lab):
    request_export(lab.study, None)
    run_jobs()
    for minute in ("00:00", "09:50", "15:00", "20:00"):
        lab.record(started_at=f"2026-03-02T08:{minute}Z")
    lab.record(code="P2", started_at="2026-03-02T08:15:00Z")
    lab.upload(heart_rates(FIRST_START, 30), "hr.csv")
    request_export(lab.study, None)
    run_jobs()
    person = lab.participant()
    period = {"first_day": "2026-03-02", "from_time": "03:10", "until_time": "03:20"}
    period |= {"last_day": "2026-03-02", "wish": "period", "sure": "on"}
    lab.coordinator.post(f"{lab.url}participants/{person.pk}/withdraw/", period)
    run_jobs()
    assert [row["started_at"][11:16] for row in lab.export("recordings")] == [
        "08:00",
        "08:20",
        "08:15",
    ]
    assert (person.sensor_chunks.get().count, person.days.get().seconds) == (20, 38)
    assert lab.study.exports.get().rows["recordings.csv"] == 0
    assert lab.upload(encoded(room(1)), started_at="2026-03-02T08:12Z").status_code == 410
    lab.upload(heart_rates(FIRST_START, 33), "again.csv")
    run_jobs()
    assert person.sensor_chunks.order_by("pk").last().count == 3
    moved = {"started_at": "2026-03-02 03:12:00"}
    page = lab.coordinator.post(
        f"{lab.url}recordings/{person.recordings.first().pk}/start/", moved, follow=True
    )
    assert "had this period erased" in page.text
    assert tussis("verify")[0] == 0
    assert list(lab.study.erasures.values_list("participant", "since", "until")) == [(None,) * 3]


def test_an_erasure_that_was_cut_short_finishes_and_counts_nothing_twice(lab, monkeypatch):
    lab.record(), lab.record()
    erasure, job = request_erasure(lab.participant(), "a command")
    delete, calls = default_storage.delete, iter(range(100))

    def failing(key):
        if "audio" in key and next(calls) == 1:
            raise OSError("The disk is away")
        delete(key)

    monkeypatch.setattr(default_storage, "delete", failing)
    run(job.pk)
    assert lab.study.recordings.count() == 1
    run_jobs()
    erasure.refresh_from_db()
    assert (erasure.counts["recordings"], tussis("verify")[0]) == (2, 0)


def test_verify_names_missing_changed_and_orphaned_files(lab):
    one, other = lab.record(), lab.record()
    default_storage.delete(one.audio_key)
    default_storage.save(other.original_key, ContentFile(b"other bytes"))
    default_storage.save("studies/1/stray", ContentFile(b""))
    code, out, _ = tussis("verify")
    assert (code, sorted(out.splitlines())) == (
        1,
        [f"changed {other.original_key}", f"missing {one.audio_key}", "orphaned studies/1/stray"],
    )


def test_erasing_a_period_with_a_diary_and_no_audio_deletes_the_exports_that_hold_it(lab):
    person = lab.participant()
    person.diary.create(started_at=FIRST_START, ended_at=FIRST_START + timedelta(hours=1))
    request_export(lab.study, None, {"measures": True})
    run_jobs()
    request_erasure(person, "a test", period=(FIRST_START, FIRST_START + timedelta(days=1)))
    run_jobs()
    assert (person.diary.count(), lab.study.exports.count()) == (0, 0)
