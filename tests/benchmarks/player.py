"""What the player's requests cost on a generated recording of 2 minutes, and on one of 24 hours.

    python -m tests.benchmarks.player

The audio is the same two minutes again and again, in about 1 GB of FLAC. Its rows are made in bulk.
"""

import statistics
import tempfile
import time
import tracemalloc
from datetime import UTC, datetime, timedelta

import numpy as np

from tests.benchmarks.scratch_site import recordings_at, start
from tests.support.sounds import RATE, room

PIECE = 120 * RATE
SOUNDS = [(second, second + 0.6) for second in (10, 14, 47, 71, 75, 100)]
KEPT = [(5, 24), (42, 52), (66, 85), (95, 105)]
CLIPS = [(5, 15), (14, 24), (42, 52), (66, 76), (75, 85), (95, 105)]


def add_recording(person, minutes, days_ago):
    from django.core.files import File
    from django.core.files.storage import default_storage

    from ingest.audio import lossless

    began = datetime.now(UTC).replace(microsecond=0) - timedelta(days_ago)
    (recording,) = recordings_at(person, [began])
    recording.samples, recording.sha256 = minutes * 60 * RATE, f"{minutes:064x}"
    recording.ended_at = recording.time_at(recording.samples)
    recording.save()
    pcm = (32767 * room(120, SOUNDS)).astype(np.int16)
    with tempfile.TemporaryFile() as file:
        with lossless.writing(file) as sound:
            for _ in range(minutes // 2):
                sound.write(pcm)
        default_storage.save(recording.audio_key, File(file))
    _add_rows(recording)
    return recording


def _add_rows(recording):
    from annotation.models import ClipStatus, Event
    from ingest.adherence.totals import recount
    from ingest.models import Clip, Segment
    from models_ml.models import Detection, Scoring
    from models_ml.store.active_model import active_model
    from models_ml.store.score_curves import curves_of, replace_curves

    def add(table, seconds, **fields):
        return table.objects.bulk_create(
            table(recording=recording, start=at + a * RATE, end=at + round(b * RATE), **fields)
            for at in range(0, recording.samples, PIECE)
            for a, b in seconds
        )

    study, person = recording.study, recording.participant
    add(Segment, KEPT)
    ClipStatus.objects.bulk_create(
        ClipStatus(clip=clip, study=study, participant=person) for clip in add(Clip, CLIPS)
    )
    add(Event, SOUNDS[:1], label=study.labels.get(key="cough"), origin="import")
    add(Detection, SOUNDS[:2], label_key="cough", score=0.9)
    Scoring.objects.create(recording=recording, model=active_model(study))
    scores = np.random.default_rng(0).random(recording.samples // 2560) ** 8 / 4
    replace_curves([recording], curves_of(recording, scores, 2560))
    recount(person)


def cost(client, address):
    """Bytes sent, queries, the median of CPU milliseconds, and Python's peak memory in MB."""
    from django.db import connection
    from django.test.utils import CaptureQueriesContext

    client.get(address)
    tracemalloc.start()
    with CaptureQueriesContext(connection) as queries:
        reply = client.get(address)
    peak, count = tracemalloc.get_traced_memory()[1], len(queries)
    tracemalloc.stop()
    assert reply.status_code == 200, reply.content
    taken = []
    for _ in range(5):
        began = time.process_time()
        client.get(address)
        taken.append(1000 * (time.process_time() - began))
    return len(reply.content), count, statistics.median(taken), peak / 2**20


def measure(client, recordings):
    print("request, minutes, bytes, queries, CPU ms, peak MB")
    for name, path, seconds in [
        ("page", "", 0),
        ("overview", "overview/", 0),
        ("lanes of 2 minutes", "lanes/", 120),
        ("spectrogram of 2 minutes", "spectrogram/", 120),
        ("spectrogram of 8 s", "spectrogram/", 8),
        ("audio of 10 s", "audio/", 10),
        ("next sound", "next/", 0),
    ]:
        for recording in recordings:
            at = recording.samples - PIECE
            page = f"/studies/{recording.study.slug}/recordings/{recording.pk}/"
            query = f"?start={at}&end={at + seconds * RATE}&sample={at // 2}"
            size, queries, ms, peak = cost(client, page + path + query)
            minutes = recording.samples // RATE // 60
            print(f"{name}, {minutes}, {size}, {queries}, {ms:.0f}, {peak:.1f}", flush=True)


if __name__ == "__main__":
    start()
    from tests.support.lab import Lab

    lab = Lab("player")
    made = [add_recording(lab.participant(), minutes, at) for minutes, at in [(2, 4), (1440, 3)]]
    measure(lab.researcher, made)
