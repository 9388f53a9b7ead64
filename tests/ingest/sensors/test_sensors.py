import zipfile
from datetime import timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from ingest.audio.spans import Span
from ingest.sensors.alignment import at_20_hz, motion_of
from ingest.sensors.formats.bundles import read_lone_table
from studyapp.errors import Refusal
from tests.support.lab import FIRST_START, run_jobs, tussis
from tests.support.sensor_files import START, XYZ, G, phyphox, sensor_logger, table, zipped
from tests.support.sounds import RATE, encoded, room


def iso(t):
    return (
        (FIRST_START + timedelta(seconds=t)).replace(tzinfo=None).isoformat(timespec="milliseconds")
    )


def beiwe(values):
    header = "timestamp,UTC time,accuracy,x,y,z"
    return table(
        header,
        lambda t, x, y, z: f"{round(1000 * (START + t))},{iso(t)},unknown,{x},{y},{z}",
        values,
    )


FILES = {
    "plain seconds": (
        "accelerometer.csv",
        table("time,x,y,z", lambda t, x, y, z: f"{START + t:.2f},{x},{y},{z}"),
    ),
    "plain in g": (
        "watch.csv",
        table(
            "Z (g);Y (g);X (g);Timestamp",
            lambda t, x, y, z: f"{z};{y};{x};{iso(t)}Z".replace(".", ","),
            XYZ / G,
        ),
    ),
    "plain local": (
        "a.csv",
        table("time,ax,ay,az", lambda t, x, y, z: f"{iso(t - 5 * 3600)},{x},{y},{z}"),
    ),
    "from zero": (
        "acc_20260302T080000Z.csv",
        table("t,x,y,z", lambda t, x, y, z: f"{t},{x},{y},{z}"),
    ),
    "beiwe android": ("P1/accelerometer/2026-03-02 08_00_00+00_00.csv", beiwe(XYZ)),
    "beiwe ios": ("P1/accelerometer/2026-03-02 08_00_00+00_00.csv", beiwe(-XYZ / G)),
    "logger android": ("log.zip", sensor_logger("android", 1)),
    "logger ios": ("log.zip", {f"in a folder/{n}": d for n, d in sensor_logger("ios", -1).items()}),
    "logger standardised": ("log.zip", sensor_logger("ios", 1, "true")),
    "phyphox": ("experiment.zip", phyphox(",", ".")),
    "phyphox semicolons": ("experiment.zip", phyphox(";", ",")),
    "phyphox tabs": ("experiment.zip", phyphox("\t", ",")),
}


def assert_the_jump_is_at_three_seconds(recording):
    motion = motion_of(recording, Span(2 * RATE, 7 * RATE))
    assert motion.shape == (100, 6)
    assert motion[19:22, :3] == pytest.approx(np.array([[0, 1, G], [5, 1, G], [0, 1, G]]), abs=1e-4)
    assert np.isnan(motion[81:]).all()
    assert np.isnan(motion[:, 3:]).all()


@pytest.mark.parametrize("kind", FILES)
def test_every_format_gives_the_same_motion_at_the_same_moment(lab, kind):
    name, content = FILES[kind]
    recording = lab.record(room(8))
    data = zipped(content) if isinstance(content, dict) else content.encode()
    for status in (201, 200):
        assert lab.upload(data, "file", name=name, started_at="").status_code == status
        run_jobs()
    assert lab.study.sensor_files.get().error == ""
    assert_the_jump_is_at_three_seconds(recording)
    assert tussis("verify")[0] == 0


def test_a_beiwe_download_imports_whole_and_its_audio_is_dated_from_its_end(lab, tmp_path):
    audio = "P7/ambient_audio/2026-03-02 08_00_08+00_00.mp4"
    files = {FILES["beiwe ios"][0].replace("P1", "P7"): beiwe(XYZ), audio: encoded(room(8))}
    (tmp_path / "data.zip").write_bytes(zipped(files | {"P7/gps/a.csv": "timestamp,latitude\n1,2"}))
    for imported in (1, 0):
        code, out, errors = tussis("import_recordings", "trial", tmp_path / "data.zip", "--enroll")
        assert (code, out.count(f": {imported} imported")) == (0, 2), errors
    recording = lab.study.recordings.get()
    assert (recording.participant.code, recording.started_at) == ("P7", FIRST_START)
    assert_the_jump_is_at_three_seconds(recording)


def test_an_unpacked_sensor_logger_folder_brings_its_audio_and_not_its_location(
    lab, tmp_path, settings
):
    lab.participant()
    for name, data in (sensor_logger("ios", -1) | {"Microphone.mp4": encoded(room(8))}).items():
        (tmp_path / "in/P1/walk").mkdir(parents=True, exist_ok=True)
        (tmp_path / "in/P1/walk" / name).write_bytes(
            data if isinstance(data, bytes) else data.encode()
        )
    assert tussis("import_recordings", "trial", tmp_path / "in")[0] == 0
    assert_the_jump_is_at_three_seconds(lab.study.recordings.get())
    assert not any(
        b"43.66532" in p.read_bytes() for p in settings.MEDIA_ROOT.rglob("*") if p.is_file()
    )


def test_slow_sensors_and_degrees_and_what_the_fine_page_gets(lab):
    recording = lab.record(room(8, [(0, 8)]))
    rows = [f"{START + t},{60 + 10 * t},0.5,{180 * (t == 2)},0,0" for t in (0, 2, 2.2)]
    header = "time,heart rate (bpm),batteryLevel,gyro x (°/s),gyro y (°/s),gyro z (°/s)"
    lab.upload("\n".join([header, *rows]).encode(), "watch.csv")
    run_jobs()
    found = at_20_hz(recording, Span(0, 8 * RATE))
    assert found["heart_rate"][[19, 159], 0] == pytest.approx([69.75, 82])
    assert set(found["battery"][:, 0]) == {50}
    assert np.isnan(found["gyroscope"][20, 0])
    assert found["gyroscope"][40, 0] == pytest.approx(np.pi * 7 / 8)
    reply = lab.annotator.get(f"/api/v1/tasks/{lab.annotator.fine_tasks()[0]['id']}/sensors/")
    assert (reply.json()["gyroscope"][20], len(reply.json()["battery"])) == (None, 160)
    assert str(START)[:6] not in reply.text


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.csv", f"time,x,y,z\n{START},1,2,3", "which sensor"),
        ("accel.csv", f"time,x,y\n{START},1,2", "needs x, y and z"),
        ("accel.csv", "time,x,y,z\n0.1,1,2,3", "count from zero"),
        ("accel.csv", "time,x,y,z\n1.77244E+18,1,2,3", "row 2: a spreadsheet has rounded"),
        ("hr.csv", "time,bpm\n2026-11-01 01:30:00,60", "row 2: .* happened twice"),
        ("hr.csv", "time,bpm\n03/04/2026 10:00,60", "row 2: .* day or the month"),
        ("gyro.csv", f"time,x,y,z\n{START},250,0,0", "in degrees"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_cause(name, text, cause):
    with pytest.raises(Refusal, match=cause):
        read_lone_table(name, text.encode(), ZoneInfo("America/Toronto"), None)


@pytest.mark.parametrize(
    ("name", "data", "cause"),
    [
        ("names.csv", b"code,name\nP1,Someone", "not a table of sensor data"),
        ("a.zip", b"not a zip", "not a ZIP"),
        ("a.zip", zipped({"../up.csv": ""}), "outside"),
        ("a.zip", zipped({"big.csv": bytes(10**8)}), "grow 200 times"),
        ("a.zip", zipped({"P2/accelerometer/a.csv": ""}), "also holds files of p2"),
    ],
    ids=["names", "junk", "path", "expansion", "someone else's"],
)
def test_what_is_plainly_wrong_is_refused_at_once(lab, name, data, cause):
    lab.participant("P2")
    reply = lab.upload(data, name)
    assert (reply.status_code, cause in reply.json()["detail"]) == (400, True)
    assert not lab.study.sensor_files.exists()


def test_a_zip_keeps_no_audio_or_location_of_its_own_and_one_bad_file_stops_no_other(lab, settings):
    sounds = {f"20260302T0{hour}0000Z.wav": encoded(room(1)) * (hour != 8) for hour in (7, 8, 9)}
    broken = {"hr.csv": f"time,bpm\n{START},fast", "gps.csv": "time,latitude\n1,43.66532"}
    lab.upload(zipped(sounds | broken), "day.zip")
    run_jobs()
    file = lab.study.sensor_files.get()
    assert (file.state, lab.study.recordings.count()) == ("failed", 2)
    assert "20260302T080000Z.wav: the file is empty" in file.warning
    assert zipfile.ZipFile(settings.MEDIA_ROOT / file.original_key).namelist() == ["hr.csv"]
    assert tussis("verify")[0] == 0


def test_light_movement_without_gravity_is_not_taken_for_g():
    rows = f"time,seconds_elapsed,z,y,x\n{START}000000000,0,0,0,1"
    (found,) = read_lone_table("Accelerometer.csv", rows.encode(), ZoneInfo("UTC"), None).readings
    assert found.values.tolist() == [[1, 0, 0]]
