"""Time and memory of `tussis train` on 10,000 labelled clips, beside one decode of their audio.

Usage: python -m tests.benchmarks.retraining STUDY, where STUDY was written by the mixer. It is
imported once, and its recordings are then entered again for more participants until there are
enough clips. So the figures of the model mean nothing, and only the cost does.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import soundfile

from tests.support.server import Server

CLIPS = 10_000
COPY = """
import hashlib, os
from django.core.files.storage import default_storage as files
from django.db import transaction
from annotation.answers.settling import settle_import
from annotation.events.rebuilding import imported_marks
from annotation.queue.new_clips import queue_new_clips
from ingest.models import Clip, Recording
from studyapp.models import Study

study = Study.objects.get()
originals, copies = list(study.recordings.all()), 0
(kind,) = files.listdir(f"studies/{study.pk}/features")[0]
while Clip.objects.count() < CLIPS + 50:
    source, copies = originals[copies % len(originals)], copies + 1
    with transaction.atomic():
        copy = Recording.objects.get(pk=source.pk)
        copy.pk, copy.sha256 = None, hashlib.sha256(str(copies).encode()).hexdigest()
        copy.participant, _ = study.participants.get_or_create(code=f"copy{copies // 60}")
        copy.save()
        old, new = (files.path(r.key(f"features/{kind}", ".npy")) for r in (source, copy))
        os.makedirs(os.path.dirname(new), exist_ok=True)
        os.link(old, new)
        clips = [copy.clips.create(start=c.start, end=c.end) for c in source.clips.all()]
        queue_new_clips(copy, clips)
        labels = copy.label_imports.create(complete=True)
        for mark in imported_marks(source):
            mark.pk, mark.label_import = None, labels
            mark.save()
        settle_import(copy)
print(Recording.objects.count())
"""

if __name__ == "__main__":
    study = Path(sys.argv[1]).resolve()
    files = list(study.glob("audio/*/*"))
    with tempfile.TemporaryDirectory() as folder:
        site = Server(Path(folder))
        site.tussis("create_study", "big")
        site.tussis("import_recordings", "big", study / "recordings.csv", "--enroll")
        site.tussis("import_labels", "big", study / "truth.csv", "--complete")
        recordings = int(site.tussis("shell", "-v0", "-c", COPY.replace("CLIPS", str(CLIPS))))
        start = time.monotonic()
        for file in files:
            soundfile.read(file, dtype="float32")
        decoding = (time.monotonic() - start) * recordings / len(files)
        start = time.monotonic()
        _, status, usage = os.wait4(site.launch("train", "big").pid, 0)
        seconds = time.monotonic() - start
    assert status == 0
    print(f"train, test and rescore: {seconds:.1f} s, {usage.ru_maxrss / 1024:.0f} MB at most")
    print(f"{seconds / decoding:.2f} times one decode of that much audio ({decoding:.1f} s)")
