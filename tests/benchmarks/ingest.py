"""Ingest of two-minute MP3s beside pydub and beside bare decoding; two workers beside one;
and the disk that a recorded hour takes.

Usage: python -m tests.benchmarks.ingest [FOLDER], a folder of two-minute MP3s, or generated scenes.
"""

import io
import signal
import sys
import time
import warnings
from datetime import datetime
from pathlib import Path

import soundfile

from ingest.audio.spans import RATE
from ingest.audio.synthetic import scene
from tests.benchmarks import scratch_site
from tests.support.daemons import Postgres, Redis, wait_for
from tests.support.remote_study import RemoteStudy
from tests.support.server import QuickServer

FILES, FOR_PYDUB, COPIES = 40, 3, 3


def mp3s(folder, count=FILES):
    if folder:
        return [path.read_bytes() for path in sorted(Path(folder).rglob("*.mp3"))[:count]]
    made = [io.BytesIO() for _ in range(count)]
    for seed, file in enumerate(made):
        soundfile.write(file, scene(seed, seconds=120).audio, RATE, format="MP3")
    return [file.getvalue() for file in made]


def cpu(call, *arguments):
    began = time.process_time()
    call(*arguments)
    return time.process_time() - began


def decode_and_write(data):
    samples, rate = soundfile.read(io.BytesIO(data), dtype="int16")
    soundfile.write(io.BytesIO(), samples, rate, format="FLAC")


def pydub_seconds(data):
    with warnings.catch_warnings(action="ignore"):  # It looks for ffmpeg, and needs none here.
        from pydub import AudioSegment, silence

    samples, rate = soundfile.read(io.BytesIO(data), dtype="int16")
    sound = AudioSegment(samples.tobytes(), sample_width=2, frame_rate=rate, channels=1)
    return cpu(lambda: silence.detect_nonsilent(sound, silence_thresh=-43))


def one_core(files):
    from django.conf import settings
    from django.db import connection

    from studyapp.jobs.running import run
    from tests.support.lab import Lab, run_jobs

    lab = Lab("trial")
    lab.set(silence_sample=2)

    def ingest(data):
        assert lab.upload(data, "take.mp3").status_code == 201
        assert run(lab.study.jobs.filter(kind="ingest").latest("pk").pk)

    def database_size():
        connection.cursor().execute("PRAGMA wal_checkpoint(TRUNCATE)")
        return Path(connection.settings_dict["NAME"]).stat().st_size

    empty = database_size()
    ingest(files[0])  # Imports.
    pairs = [(cpu(ingest, data), cpu(decode_and_write, data)) for data in files[1:]]
    ours, bare = (sum(side) / len(pairs) for side in zip(*pairs, strict=True))
    theirs = sum(map(pydub_seconds, files[:FOR_PYDUB])) / FOR_PYDUB
    assert lab.study.recordings.filter(state="ready").count() == len(files)
    print(f"\nIngest, from the request to clips and features: {1000 * ours:.0f} ms of CPU a file")
    print(
        f"  decoding and writing FLAC: {1000 * bare:.0f} ms; ingest is {ours / bare:.2f} times it"
    )
    print(f"  pydub's detect_nonsilent: {1000 * theirs:.0f} ms, {theirs / ours:.1f} times ingest")

    scoring = cpu(run_jobs) / len(files)
    print(
        f"  scoring those features: {1000 * scoring:.0f} ms, {scoring / bare:.2f} times the first"
    )
    hours = len(files) / 30
    sizes = {
        name: sum(
            path.stat().st_size
            for path in settings.MEDIA_ROOT.glob(f"*/*/{name}/**/*")
            if path.is_file()
        )
        for name in ("originals", "audio", "features")
    } | {"database": database_size() - empty}
    parts = ", ".join(f"{name} {size / hours / 1e6:.2f}" for name, size in sizes.items())
    print(f"MB for each recorded hour: {sum(sizes.values()) / hours / 1e6:.1f} ({parts})")


def workers(files, title, settings):
    server = QuickServer(scratch_site.scratch_folder(), settings=settings)
    server.options = ["--no-workers"]
    with server:
        study = RemoteStudy(server, 8)
        # In this order, so that a machine that slows down or speeds up favours neither.
        taken = [files_a_second(study, files, count) for count in (1, 2, 2, 1)]
    rates = (taken[0] + taken[3]) / 2, (taken[1] + taken[2]) / 2
    print(f"Files a second on {title}: one worker {rates[0]:.1f}, two {rates[1]:.1f}, ", end="")
    print(f"{rates[1] / rates[0]:.2f} times")


def files_a_second(study, files, count):
    server, ready = study.server, study.counts()[0]
    for number, data in enumerate(files * COPIES):
        # An ID3v1 tag makes each copy a new file.
        tagged = data + f"TAG{ready} {number}".encode().ljust(128)
        assert study.upload(study.new_file(tagged), number % 8).status_code == 201
    with (server.folder / "workers.log").open("a") as quiet:
        started = [
            server.launch("worker", "--queues=ingest", "--processes=1", stdout=quiet, stderr=quiet)
            for _ in range(count)
        ]
    done = "SELECT finished_at FROM studyapp_job WHERE kind = 'ingest' AND state = 'done'"
    wait_for(lambda: time.sleep(2) or len(server.query(done)) == ready + COPIES * len(files), 600)
    for worker in started:
        worker.send_signal(signal.SIGINT)
        worker.wait()
    # After the first third, by when every worker has started.
    moments = [_seconds(at) for (at,) in sorted(server.query(done))[ready + len(files) :]]
    return (len(moments) - 1) / (moments[-1] - moments[0])


def _seconds(moment):
    return (datetime.fromisoformat(moment) if isinstance(moment, str) else moment).timestamp()


def main(folder=None):
    scratch_site.start()
    one_core(files := mp3s(folder))
    workers(files, "SQLite", {})
    with Postgres(fsync=True) as postgres, Redis() as redis:
        workers(files, "PostgreSQL and Redis", postgres.new_database() | redis.settings)


if __name__ == "__main__":
    main(*sys.argv[1:])
