"""All the audio and readings in an upload are stored, or it is kept. The rest is named."""

import gzip
import io
import zipfile

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from annotation.queue.funnel import count_funnel
from ingest.audio.spans import Span
from ingest.sensors.alignment import motion_of
from ingest.sensors.formats import archives
from models_ml.trials.wearing import timeline_of
from studyapp.erasure.erasing import request_erasure
from studyapp.participants.private_link import issue_link
from tests.support.lab import FIRST_START, run_jobs, tussis
from tests.support.sensor_files import START, G, zipped
from tests.support.sounds import RATE, encoded, remuxed, room

WRIST = (
    "rotationRateX,rotationRateY,rotationRateZ,gravityX,gravityY,gravityZ,"
    "accelerationX,accelerationY,accelerationZ,quaternionW"
)


def logged(values, header="z,y,x", since=0.0, count=100, step=0.02):
    times = (since + n * step for n in range(count))
    lines = (f"{START * 10**9 + round(time * 1e9)},{time},{values}" for time in times)
    return "\n".join([f"time,seconds_elapsed,{header}", *lines])


def about(platform):
    return {"Metadata.csv": f"version,recording epoch time,platform\n3,{START}000,{platform}"}


def plain(values, header="time,x,y,z", since=0.0):
    return "\n".join([header, *(f"{START + since + n / 50:.3f},{values}" for n in range(100))])


def send(lab, content, name="log.zip"):
    reply = lab.upload(zipped(content) if isinstance(content, dict) else content.encode(), name)
    run_jobs()
    return reply


def motion(recording):
    values = motion_of(recording, Span(0, RATE))
    assert values == pytest.approx(np.tile(values[0], (20, 1)), nan_ok=True, abs=1e-5)
    return pytest.approx(values[0], nan_ok=True, abs=1e-4)


def kept_in(file, settings):
    return zipfile.ZipFile(settings.MEDIA_ROOT / file.original_key).namelist()


@pytest.mark.parametrize(
    "files",
    [
        about("ios")
        | {"WristMotion.csv": logged(f"1,2,3,0,0,-1,{-2 / G},0,0,1", WRIST)}
        | {"Accelerometer.csv": logged("0,0,-5"), "Gravity.csv": logged(f"{-G},0,0")},
        about("android")
        | {"WatchAccelerometer.csv": logged("0,0,2"), "WatchGravity.csv": logged(f"{G},0,0")}
        | {"WatchGyroscope.csv": logged("3,2,1"), "TotalAcceleration.csv": logged(f"{G},0,5")},
    ],
    ids=["apple", "wear os"],
)
@pytest.mark.once
def test_a_watch_and_its_phone_each_keep_their_audio_and_their_own_motion(lab, files, settings):
    watch, phone = (encoded(room(1), "m4a") for _ in range(2))
    files |= {"WatchMicrophone.mp4": watch, "Microphone.3gp": remuxed(phone, "3gp")}
    files |= {"Gyroscope.csv": logged("0,0,0.5", since=0.01), "Location.csv": "time,latitude\n1,2"}
    warnings = " ".join(send(lab, files | {"Camera/1.mp4": phone}).json()["warnings"])
    assert "Location.csv: it holds no motion" in warnings
    assert "Camera/1.mp4: it is from the camera" in warnings
    by_phone, by_watch = lab.study.recordings.order_by("name")
    assert (by_phone.started_at, by_watch.started_at) == (FIRST_START, FIRST_START)
    assert motion(by_watch) == [2, 0, G, 1, 2, 3]
    assert motion(by_phone) == [5, 0, G, 0.5, 0, 0]
    assert motion(lab.record(room(1), started_at=FIRST_START.isoformat())) == [2, 0, G, 1, 2, 3]
    assert not (settings.MEDIA_ROOT / lab.study.sensor_files.get().original_key).exists()


@pytest.mark.once
def test_audio_is_dated_from_the_readings_and_a_late_start_or_a_pause_shows(lab):
    loudness = logged(-40, "dBFS", count=5) + logged(-40, "dBFS", since=60).partition("dBFS")[2]
    files = {"Metadata.csv": "version,recording time,platform\n2,2026-03-02_03-00-00,android"}
    files |= {"Microphone.csv": loudness, "WatchMicrophone.csv": logged(-40, "dBFS", since=30)}
    send(lab, files | {"Microphone.mp4": encoded(room(1)), "WatchMicrophone.mp4": encoded(room(1))})
    phone, watch = lab.study.recordings.order_by("name")
    assert [(one.started_at - FIRST_START).total_seconds() for one in (phone, watch)] == [0, 30]
    assert ("no loudness for 60 s" in phone.warning, watch.warning) == (True, "")


def test_a_zip_is_kept_until_all_of_it_is_read_and_what_was_read_is_stored(lab, settings):
    unclosed = encoded(room(1), "m4a")[:2000]
    files = about("android") | {"Gyroscope.csv": logged("0,0,1"), "Microphone.mp4": unclosed}
    send(lab, files | {"HeartRate.csv": f"Zeit,Puls\n{START},60", "Location.csv": "time\n1"})
    file = lab.study.sensor_files.get()
    assert (file.state, "never closed" in file.error) == ("failed", True)
    assert "HeartRate.csv: it is not a table of sensor data, which needs" in file.error
    assert set(kept_in(file, settings)) == {*files, "HeartRate.csv"}
    assert tussis("verify")[0] == 0

    lab.coordinator.post(f"{lab.url}settings/files/", {"sensor_columns": "Zeit=time\nPuls=bpm"})
    run_jobs()
    counts = [("gyroscope", 100), ("heart_rate", 1)]
    assert list(file.chunks.order_by("sensor").values_list("sensor", "count")) == counts

    page = f"{lab.url}participants/{file.participant_id}/held/"
    for left in (2, 0):  # First what was not read, and then the readings.
        lab.coordinator.post(page, {f"sensors-{file.pk}": "on"})
        assert (lab.participant().sensor_chunks.count(), tussis("verify")[0]) == (left, 0)
        assert not (settings.MEDIA_ROOT / file.original_key).exists()


def test_erasing_another_period_deletes_the_unread_part_and_spares_the_readings(lab, settings):
    send(lab, about("android") | {"Gyroscope.csv": logged("0,0,1"), "Microphone.mp4": b"junk"})
    file = lab.study.sensor_files.get()
    since, until = FIRST_START.replace(month=4), FIRST_START.replace(month=5)
    request_erasure(lab.participant(), lab.coordinator.user, period=(since, until))
    run_jobs()
    assert not (settings.MEDIA_ROOT / file.original_key).exists()
    assert (file.chunks.get().count, tussis("verify")[0]) == (100, 0)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.once
def test_acceleration_with_gravity_is_never_averaged_with_that_without(lab, order):
    recording = lab.record(room(1))
    tables = [("linear_accel.csv", plain("1,0,0", since=0.003)), ("accel.csv", plain(f"1,0,{G}"))]
    for name, text in tables[::order]:
        send(lab, text, name)
    assert motion(recording) == [1, 0, G, *[np.nan] * 3]
    lab.participant().sensor_chunks.update(has_gravity=None)  # As release 0.1 stored them.
    assert motion(recording) == [1, 0, G, *[np.nan] * 3]


def test_two_devices_at_once_are_both_kept_and_not_averaged(lab):
    recording = lab.record(room(1))
    send(lab, plain(f"0,0,{G}"), "left_accel.csv")
    send(lab, plain(f"{G},0,0", since=0.01), "right_accel.csv")
    assert motion(recording) == [0, 0, G, *[np.nan] * 3]
    assert "from the same time" in lab.study.sensor_files.latest("pk").warning
    assert [chunk.count for chunk in lab.participant().sensor_chunks.all()] == [100, 100]


def test_a_phone_on_the_table_and_a_moving_watch_do_not_make_an_hour_unworn(lab):
    still = logged(f"{G},0,0", count=1800, step=2)
    moving = still.replace(f"4.0,{G},0,0", f"4.0,0,{G},0")
    settings = {"night_from": 22, "night_until": 23, "leave_out_unworn": True}
    for name, text, is_unworn in [("Total", still, True), ("WatchTotal", moving, False)]:
        send(lab, about("android") | {f"{name}Acceleration.csv": text})
        timeline = timeline_of(lab.participant(), [FIRST_START.date()], settings)
        assert bool(timeline.unworn) == is_unworn


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (plain("0,0,9.8,P2", "time,x,y,z,participant"), "its rows say P2"),
        ({"accel.csv": f"user,time,x,y,z\nP1,{START},0,0,9\nP3,{START},0,0,9"}, "P1, P3"),
        (
            {"meta/time.csv": "event", "Accelerometer.csv": "timestamps,x,y,z"},
            "Accelerometer.csv: it is not a table",
        ),
        (plain("0,0,9.8,P2", "time,x,y,z,Id"), "its rows say P2"),
        ({"P2/Metadata.csv": "platform\nios", "P2/Gyroscope.csv": logged("0,0,1")}, "files of p2"),
        (
            {f"{code}/gyro/a.csv": plain("0,0,1") for code in ("ab12cd34", "ef56gh78")},
            "2 participants",
        ),
        ({"run/meta/time.csv": "event", "run/a.csv": "x", "notes.txt": "x"}, "run/, among other"),
    ],
    ids=range(7),
)
@pytest.mark.once
def test_what_holds_anothers_rows_or_nothing_is_not_stored(lab, content, cause):
    lab.participant("P2")
    reply = send(lab, content, "a.zip" if isinstance(content, dict) else "accel.csv")
    assert (reply.status_code, cause in reply.json()["detail"]) == (400, True)
    assert not lab.study.sensor_files.exists()


@pytest.mark.once
def test_a_zip_with_too_long_a_list_is_refused_before_the_list_is_read(lab, monkeypatch):
    monkeypatch.setattr(archives, "LARGEST_LIST", 100)
    monkeypatch.setattr(archives, "_bundle", None)
    assert "100,000 files" in send(lab, dict.fromkeys("abc", "")).json()["detail"]


@pytest.mark.once
def test_the_command_names_every_file_and_column_that_it_passes_over(lab, tmp_path):
    files = {f"note {n}.pdf": "x" for n in range(7)} | {".DS_Store": "x", "wrist.csv": "1,2,3,4"}
    files["accel.csv"] = plain("0,0,9.8,3", "time,x,y,z,ppg")
    files["recordings.csv"] = "file,started_at"
    (tmp_path / "in.zip").write_bytes(zipped(files))
    lab.participant()
    code, _, said = tussis("import_recordings", "trial", tmp_path / "in.zip", "--participant", "P1")
    assert (code, [name for name in (*files, "ppg") if name not in said]) == (0, [])
    assert "wrist.csv: it is not a table of sensor data, which needs a column headed time" in said


@pytest.mark.once
def test_a_lone_table_with_other_headings_is_told_which_are_wanted_and_can_be_mapped(lab):
    text = plain("72", "Zeit,Puls")
    code, _, said = lab.run("import_recordings", text, "--participant", "P1", "--enroll")
    assert (code, "heart_rate" in said, "--columns" in said) == (1, True, True)
    options = ("--participant", "P1", "--enroll", "--columns", "Zeit = time; Puls = heart_rate")
    assert lab.run("import_recordings", text, *options)[0] == 0
    assert lab.participant().sensor_chunks.get().last_value == 72


def test_the_export_says_which_acceleration_each_recording_got(lab):
    lab.record(room(1, [(0, 1)]))
    send(lab, about("android") | {"WatchAccelerometer.csv": logged("0,0,2")})
    rows = lab.export("motion", "--motion")
    assert {(row["accel_x"], row["accel_place"], row["accel_has_gravity"]) for row in rows} == {
        ("2.0", "watch", "false")
    }


@pytest.mark.once
def test_two_wrists_in_one_zip_are_not_spliced(lab):
    recording = lab.record(room(1))
    left = "\n".join(plain(f"0,0,{G}").splitlines()[:25])
    send(lab, {"left_accel.csv": left, "right_accel.csv": plain(f"{G},0,0", since=0.01)})
    assert motion(recording) == [G, 0, 0, *[np.nan] * 3]


@pytest.mark.once
def test_a_capture_reads_the_same_deep_in_folders_and_with_its_tables_gzipped(lab):
    wrist = gzip.compress(logged(f"1,2,3,0,0,-1,{-2 / G},0,0,1", WRIST).encode())
    files = about("ios") | {"WristMotion.csv.gz": wrist, "WatchMicrophone.mp4": encoded(room(1))}
    files["20260302T150000Z.wav"] = encoded(room(1))
    send(lab, {f"export/run/{name}": data for name, data in files.items()})
    other, by_watch = lab.study.recordings.order_by("name")
    assert (motion(by_watch), other.started_at.hour) == ([2, 0, G, 1, 2, 3], 15)


def test_only_what_was_not_read_stays_of_a_zip_with_a_damaged_member(lab, settings):
    unread = {"imu.csv": "Zeit,A\n1,2", "wrist.csv": "1,0.1,0.2,0.9", "a.cwa": "MD"}
    stored = {"20260302T080000Z.wav": encoded(room(1)), "gps.csv": "1,43.6,-79.3,90"}
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        for name, content in (unread | stored | {"b.wav": encoded(room(1)) + b"mark"}).items():
            archive.writestr(name, content)
    lab.upload(data.getvalue().replace(b"mark", b"MARK"), "day.zip")
    run_jobs()
    file = lab.study.sensor_files.get()
    assert (file.state, lab.study.recordings.count()) == ("failed", 1)
    assert set(kept_in(file, settings)) == {*unread, "b.wav.damaged"}


def two_microphones(lab, **more):
    sounds = {
        name: encoded(room(3, [(0, 3)])) for name in ("Microphone.mp4", "WatchMicrophone.mp4")
    }
    send(lab, about("ios") | sounds | more)
    return lab.study.recordings.order_by("name")


def test_a_private_clip_shows_that_another_microphone_heard_it_too(lab):
    two_microphones(lab)
    lab.annotator.answer(lab.annotator.tasks()[0], flag="private")
    assert "is not muted" in lab.coordinator.get(f"{lab.url}flags/").text


def test_the_dashboard_says_when_a_cough_may_be_counted_for_each_microphone(lab):
    lab.record(started_at="2026-03-10T08:00:00Z")
    two_microphones(lab)
    names = lab.study.recordings.values_list("name", flat=True)
    rows = "".join(f"{name},1.0,1.3,cough\n" for name in names)
    lab.run("import_labels", f"file,start_s,end_s,label\n{rows}")
    assert count_funnel(lab.study)["coughs"] == 3
    assert " 2 in recordings that overlap" in lab.coordinator.get(f"{lab.url}dashboard/").text


def test_deleting_one_microphone_tells_of_the_other_and_takes_the_unread_audio(lab, settings):
    phone, _ = two_microphones(lab, **{"HeadphoneMicrophone.mp4": b"damaged"})
    unread = settings.MEDIA_ROOT / lab.study.sensor_files.get().original_key
    assert unread.exists()
    page = f"/me/{issue_link(lab.participant(), None).split('/')[-2]}/"
    shown = Client().post(f"{page}recordings/{phone.pk}/delete/", follow=True).text
    assert ("still here" in shown, ">Watch<" in shown, unread.exists()) == (True, True, False)


def test_reading_a_failed_file_again_leaves_one_failed_job(lab):
    send(lab, plain("250,0,0"), "gyro.csv")
    lab.coordinator.post(f"{lab.url}settings/files/", {"sensor_columns": "Zeit = time"})
    run_jobs()
    assert lab.study.jobs.filter(state="failed").count() == 1


@pytest.mark.parametrize(("header", "status"), [("1,2,3,4", 200), ("file,participant,when", 400)])
@pytest.mark.once
def test_a_dropped_table_stops_the_others_only_if_it_was_meant_to_list_them(lab, header, status):
    lab.participant()
    asked = {"names": '["20260302T080000Z.wav", "a.csv"]', "participant": "P1"}
    table = SimpleUploadedFile("a.csv", header.encode())
    reply = lab.coordinator.post("/api/v1/studies/trial/upload-plan/", asked | {"table": table})
    assert reply.status_code == status
    assert ("does not list recordings" if status == 200 else "started_at") in reply.text
