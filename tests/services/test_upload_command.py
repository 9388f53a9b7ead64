import hashlib
import subprocess

from ingest.devices.uploader import PART
from tests.support.daemons import wait_for
from tests.support.sensor_files import sensor_logger, zipped
from tests.support.server import QuickServer, Server
from tests.support.sounds import encoded, room


def test_a_watched_folder_arrives_through_an_outage_and_a_restart(tmp_path, empty_database):
    (folder := tmp_path / "synced").mkdir()
    (tmp_path / "pc").mkdir()
    server, pc = QuickServer(tmp_path, empty=empty_database), Server(tmp_path / "pc")
    (folder / "people.csv").write_text("code,name\nP1,Someone")
    (folder / "no time.wav").write_bytes(encoded(room(1)))
    large = encoded(room(150))

    def stored():
        return sorted(name for (name,) in server.query("SELECT name FROM ingest_recording"))

    server.options = ["--no-workers"]
    with server:
        server.tussis("create_study", "trial")
        server.tussis("import_participants", "trial", folder / "people.csv")
        token = server.tussis("add_device", "trial", "P1").strip()
        address = f"/api/v1/uploads/{hashlib.sha256(large).hexdigest()}/?name=20260302T080000Z.wav"
        span = {"Content-Range": f"bytes 0-999/{len(large)}"}
        assert server.api(token, "PUT", address, data=large[:1000], headers=span).status_code == 202
    server.options = []
    assert len(large) > PART + 1000
    (folder / "20260302T080000Z.wav").write_bytes(large)
    command = ("upload", folder, "--server", server.url, "--token", token, "--interval", "0.2")
    watching = pc.launch(*command, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    try:
        assert "cannot be reached" in watching.stderr.readline()
        with server:
            wait_for(lambda: stored() == ["20260302T080000Z.wav"])
            assert watching.stdout.readline() == "stored 20260302T080000Z.wav\n"
            watching.kill()
            (folder / "day 2").mkdir()
            (folder / "day 2/20260303T080000Z.wav").write_bytes(encoded(room(1)))
            (folder / "hr.csv").write_text("time,bpm\n1772438400,60")
            unclosed = {"WatchMicrophone.mp4": encoded(room(1), "m4a")[:2000]}
            (folder / "log.zip").write_bytes(zipped(sensor_logger("ios", -1) | unclosed))
            (folder / "strap.csv").write_text("Zeit,Puls\n1772438500,60")
            server.query("UPDATE studyapp_study SET sensor_columns = 'Zeit = time; Puls = bpm'")
            piped = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
            again = pc.launch(*command, "--once", "--delete", **piped)
            said, remarks = again.communicate()
            assert remarks.count("passed over people.csv: it is not a table of sensor data") == 1
            assert sorted(line.split(":")[0] for line in said.splitlines()) == [
                "kept log.zip",
                "refused no time.wav",
                "stored day 2/20260303T080000Z.wav",
                "stored hr.csv",
                "stored strap.csv",
            ]
            assert (again.returncode, len(stored())) == (1, 2)

            (folder / "20260304T080000Z.wav").write_bytes(raw := encoded(room(2)))
            pc.launch(*command, "--once", "--filter-speech", stdout=subprocess.PIPE).communicate()
            newest = "SELECT sha256, samples, codec FROM ingest_recording ORDER BY id DESC LIMIT 1"
            wait_for(lambda: server.query(newest)[0][1:] == (32_000, "flac"))
            assert server.query(newest)[0][0] != hashlib.sha256(raw).hexdigest()
    finally:
        watching.kill()
        watching.communicate()
    assert {"no time.wav", "people.csv", "log.zip"} <= {path.name for path in folder.iterdir()}
    assert not (folder / "hr.csv").exists()
