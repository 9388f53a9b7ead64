import sys

import pytest
import soundfile

from tests.support.server import Server
from tests.support.sounds import encoded, room

HEAVY = {"scipy", "sklearn", "onnxruntime", "torch", "librosa", "numba", "matplotlib"}
LOAD_THE_SITE = """
import sys, studyapp.wsgi, studyapp.urls
print(*sys.modules)
"""
START_A_COMMAND = """
import django, os, sys
os.environ["DJANGO_SETTINGS_MODULE"] = "studyapp.settings"
django.setup()
print(*sys.modules)
"""
IMPORT_AND_DETECT = """
import sys, studyapp.wsgi
from django.core.management import call_command
call_command("create_study", "trial")
call_command("import_recordings", "trial", "20260302T080000Z.wav", participant="P1", enroll=True)
call_command("detect", "20260302T080000Z.wav")
print(*sys.modules)
"""
IMPORT_READINGS = """
import sys, studyapp.wsgi
from django.core.management import call_command
call_command("create_study", "trial")
call_command("import_recordings", "trial", "motion", participant="P1", enroll=True, processes=2)
print(*sys.modules)
"""
WRITE_A_CLIP = """
import numpy, pathlib
from ingest.audio.wav import wav_bytes
pathlib.Path("clip.wav").write_bytes(wav_bytes(numpy.array([-32768, 0, 32767], numpy.int16)))
"""


def test_the_site_does_not_load_the_numerical_stack(tmp_path):
    loaded = set(Server(tmp_path, [sys.executable, "-c"]).tussis(LOAD_THE_SITE).split())
    assert "models_ml.training.views.results" in loaded
    assert loaded & HEAVY == set()


def test_a_command_starts_without_the_audio_libraries_or_the_api(tmp_path):
    loaded = Server(tmp_path, [sys.executable, "-c"]).tussis(START_A_COMMAND)
    assert {"av", "pydub", "rest_framework.request"}.isdisjoint(loaded.split())


def test_ingest_and_the_default_detector_do_not_load_librosa(tmp_path, empty_database):
    (tmp_path / "20260302T080000Z.wav").write_bytes(encoded(room(12, [(2, 3)])))
    server = Server(tmp_path, [sys.executable, "-c"], empty=empty_database)
    *printed, modules = server.tussis(IMPORT_AND_DETECT).splitlines()
    assert "Recordings: 1 imported, 0 already there, 0 refused." in printed
    assert server.query("SELECT COUNT(*) FROM models_ml_scoring") == [(1,)]
    assert "onnxruntime" in modules.split()
    assert {"librosa", "numba"}.isdisjoint(modules.split())


@pytest.mark.parametrize("files", [1, 2])
def test_importing_sensor_files_does_not_load_the_numerical_stack(tmp_path, empty_database, files):
    (folder := tmp_path / "motion").mkdir()
    for hour in range(files):
        rows = (f"{1772438400 + 3600 * hour + row / 25},0.1,0.2,9.8\n" for row in range(100))
        (folder / f"accel{hour}.csv").write_text("time,accel_x,accel_y,accel_z\n" + "".join(rows))
    server = Server(tmp_path, [sys.executable, "-c"], empty=empty_database)
    *printed, modules = server.tussis(IMPORT_READINGS).splitlines()
    assert f"Sensor files: {files} imported, 0 already there." in printed
    assert HEAVY.isdisjoint(modules.split())


def test_a_clip_is_written_with_no_ffmpeg_and_no_warning(tmp_path):
    server = Server(tmp_path, [sys.executable, "-W", "error", "-c"], settings={"PATH": ""})
    server.tussis(WRITE_A_CLIP)
    samples, rate = soundfile.read(tmp_path / "clip.wav", dtype="int16")
    assert (samples.tolist(), rate) == ([-32768, 0, 32767], 16_000)
