"""A data folder that 0.1 left in the middle of work, which upgrades in place when it is served."""

import json

from tests.stored.comparing import assert_same_detections, assert_same_rows
from tests.stored.make_folder import EXPORTED, unpack
from tests.support.daemons import wait_for
from tests.support.lab import read_csv
from tests.support.server import QuickServer


def rows_of(path):
    return read_csv(path.read_text("utf-8"))


def test_it_keeps_its_labels_its_detections_and_its_unfinished_work(tmp_path):
    unpack(tmp_path)
    then, now, server = tmp_path / "then", tmp_path / "now", QuickServer(tmp_path)

    def jobs(*states):
        rows = server.query("SELECT kind, state FROM studyapp_job")
        return [kind for kind, state in rows if state in states]

    def all_are_scored():
        current = server.query("SELECT 1 FROM models_ml_scoring WHERE is_current")
        recordings = server.query("SELECT 1 FROM ingest_recording")
        assert not jobs("failed")
        return len(current) == len(recordings) and not jobs("waiting", "running")

    assert jobs("waiting")
    with server:
        wait_for(all_are_scored, explain=server.log.read_text)
        server.tussis("verify")
        new = then / "new.flac"
        detected = read_csv(server.tussis("detect", new, "--study", "stored"))
        assert_same_detections(rows_of(then / "new.csv"), detected)
        server.tussis("import_recordings", "stored", new, "--participant", "P1", "--undated")
        wait_for(all_are_scored, explain=server.log.read_text)

        server.tussis("export", "stored", now, *EXPORTED)
        for name in ("labels.csv", "answers.csv"):
            assert_same_rows(rows_of(then / "export" / name), rows_of(now / name), name)
        found = rows_of(now / "predictions.csv")
        assert all(int(row["coughs"]) > 0 for row in found if row["label"] == "cough")
        ids = {}
        for name in ("waiting", "new"):
            sql = "SELECT id FROM ingest_recording WHERE name = ?"
            ((ids[name],),) = server.query(sql, f"{name}.flac")
            own = [row for row in found if int(row["recording"]) == ids[name]]
            assert_same_detections(rows_of(then / f"{name}.csv"), own)
        earlier = [row for row in found if int(row["recording"]) not in ids.values()]
        assert_same_detections(rows_of(then / "export" / "predictions.csv"), earlier)

        batch = json.loads((then / "batch.json").read_text())
        for task in batch["unanswered"]:
            path = f"/api/v1/tasks/{task}/answer/"
            reply = server.api(batch["token"], "put", path, json={"relevant": False})
            assert reply.status_code == 200, reply.text
        server.tussis("export", "stored", now, *EXPORTED)
        added = len(rows_of(now / "answers.csv")) - len(rows_of(then / "export" / "answers.csv"))
        assert added == len(batch["unanswered"]) > 0
