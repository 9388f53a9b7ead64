"""Time and bytes written by a mirror's second night, beside its first run and a ZIP.

Usage: python -m tests.benchmarks.mirror
"""

import hashlib
import os
import time
from pathlib import Path

from tests.benchmarks.scratch_site import made_up_recordings, run, scratch_folder, start

RECORDINGS, FILE_BYTES = 1500, 100_000


def add_recordings(person, count):
    """Each has an original and a lossless copy with hashes, and features with none."""
    from django.core.files.storage import default_storage

    from models_ml.store.features import feature_keys

    recordings = made_up_recordings(person, count // 15, 15)
    for recording in recordings:
        contents = [os.urandom(FILE_BYTES) for _ in range(3)]
        recording.sha256 = hashlib.sha256(contents[0]).hexdigest()
        recording.audio_sha256 = hashlib.sha256(contents[1]).hexdigest()
        keys = [recording.original_key, recording.audio_key, *feature_keys(recording, ["made-up"])]
        for key, data in zip(keys, contents, strict=True):
            path = Path(default_storage.path(key))
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
    person.recordings.bulk_update(recordings, ["sha256", "audio_sha256"], batch_size=500)


def bytes_written():
    """By this process, to any file, as Linux counts them."""
    return int(Path("/proc/self/io").read_text().split("wchar:")[1].split()[0])


def measured(*arguments):
    before, began = bytes_written(), time.perf_counter()
    run("backup", *arguments)
    return time.perf_counter() - began, bytes_written() - before


if __name__ == "__main__":
    start()
    from tests.support.lab import Lab

    lab, drive = Lab("bench"), scratch_folder()
    add_recordings(lab.participant("P1"), RECORDINGS)
    mirror = (drive / "mirror", "--mirror")
    runs = {"ZIP": measured(drive / "backup.zip"), "first run": measured(*mirror)}
    runs["nothing new"] = measured(*mirror)
    add_recordings(lab.participant("P2"), RECORDINGS // 100)
    runs["1% new"] = measured(*mirror)
    runs["--check"] = measured(*mirror, "--check")
    print(f"{3 * RECORDINGS:,} files of {FILE_BYTES // 1000} kB")
    for name, (seconds, written) in runs.items():
        ratios = (
            f"{seconds / runs[other][0]:.3f} and {written / runs[other][1]:.4f} of the {other}"
            for other in ("first run", "ZIP")
        )
        print(f"{name}: {seconds:.2f} s and {written / 1e6:.1f} MB, {', '.join(ratios)}")
