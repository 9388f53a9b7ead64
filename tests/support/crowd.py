"""Twenty annotators and ten devices at once, while a model trains."""

import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from tests.support.remote_study import RemoteStudy
from tests.support.sounds import encoded, room

ANNOTATORS, DEVICES = 20, 10
STORED_ANSWERS = """SELECT task.id, task.clip_id, batch.stage, answer.outcome
    FROM annotation_answer answer JOIN annotation_task task ON task.id = answer.task_id
    JOIN annotation_batch batch ON batch.id = task.batch_id WHERE batch.study_id = ?"""


def work_together(server, seconds, seconds_between_uploads):
    """Fails on any error, or any answer or upload that is lost or doubled. Returns counts."""
    study = RemoteStudy(server, DEVICES)
    study.set(coarse_batch_size=5, fine_batch_size=3)
    study.add_labelled_scenes()
    study.upload(study.new_file(room(600, [(0, 600)])))
    study.settle()
    tokens = [study.person(f"a{number}", "annotator") for number in range(ANNOTATORS)]
    sound, until = room(55, [(0, 55)]), time.monotonic() + seconds
    given, sent = {}, []

    def annotate(number):
        token, stage = tokens[number], "coarse" if number % 5 else "fine"
        while time.monotonic() < until:
            tasks = study.claim(token, stage)
            for task in tasks:
                audio = study.api("GET", task["audio_url"], token)
                assert audio.content.startswith(b"RIFF"), audio.text
                event = {"start_s": 0, "end_s": task["duration_s"] / 2, "label": "cough"}
                body = {"events": [event]} if stage == "fine" else {"relevant": task["id"] % 4 == 0}
                for _ in range(1 + (task["id"] % 3 == 0)):  # A browser that missed the reply.
                    reply = study.answer(task, token, **body)
                    assert reply.status_code == 200, reply.text
                given[task["id"]] = reply.json()["outcome"]
            time.sleep(0 if tasks else 1)

    def upload(device):
        while time.monotonic() < until:
            file = study.new_file(encoded(np.roll(sound, 1 + device + DEVICES * len(sent))))
            assert [study.upload(file, device).status_code for _ in range(2)] == [201, 200]
            sent.append(file[0])
            time.sleep(max(0, min(seconds_between_uploads, until - time.monotonic())))

    def retrain():
        while time.monotonic() < until:
            assert study.api("POST", "models/", json={}).ok
            time.sleep(max(0, min(5, until - time.monotonic())))

    with ThreadPoolExecutor(ANNOTATORS + DEVICES + 1) as pool:
        running = [pool.submit(retrain)]
        running += [pool.submit(annotate, number) for number in range(ANNOTATORS)]
        running += [pool.submit(upload, device) for device in range(DEVICES)]
        for one in running:
            one.result()
    study.settle()

    stored = server.query(STORED_ANSWERS, study.pk)
    assert sorted((task, outcome) for task, _, _, outcome in stored) == sorted(given.items())
    assert max(Counter((clip, stage) for _, clip, stage, _ in stored).values()) == 1
    names = Counter(study.rows("name, state", "ingest_recording"))
    assert [names[name, "ready"] for name in sent] == [1] * len(sent)
    unscored = """SELECT 1 FROM annotation_queueentry
        WHERE study_id = ? AND stage = 'coarse' AND priority IS NULL"""
    assert server.query(unscored, study.pk) == []
    models = len(study.rows("1", "models_ml_trainedmodel")) - 1
    assert models
    assert server.training_libraries_in_the_site() == set()
    return {"answers": len(given), "uploads": len(sent), "trainings": models}
