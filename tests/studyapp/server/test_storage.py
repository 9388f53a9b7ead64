import errno
import io
import os

import numpy as np
import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from ingest.audio import lossless
from ingest.audio.decoding import Decoder, to_pcm16
from ingest.audio.spans import RATE, Span
from studyapp.server.storage.local import remove_abandoned
from tests.support.lab import run_jobs, tussis
from tests.support.sounds import encoded, room


class Breaking(io.BytesIO):
    """Fails once past a point, as a disk or a network can."""

    def _check(self):
        if 20_000 < self.tell() < 60_000:
            raise OSError(errno.EIO, "It broke")

    def read(self, size=-1):
        self._check()
        return super().read(size)

    def write(self, data):
        self._check()
        return super().write(data)


@pytest.mark.parametrize("kind", ["wav", "flac", "mp3"])
def test_a_failed_read_is_never_taken_for_the_end_of_the_audio(kind):
    with pytest.raises(OSError, match="It broke"):
        list(Decoder(Breaking(encoded(room(60, [(0, 60)]), kind))))


def test_nor_is_a_failure_lost_in_reading_or_writing_the_lossless_copy():
    audio = room(20, [(0, 20)])
    with pytest.raises(OSError, match="It broke"):
        list(lossless.read_blocks(Breaking(encoded(audio, "flac"))))
    with pytest.raises(OSError, match="It broke"), lossless.writing(Breaking()) as copy:
        copy.write(to_pcm16(audio))


def test_a_clip_from_a_bucket_fetches_little_of_a_long_recording(bucket):
    pcm = to_pcm16(room(900, [(0, 900)]))
    with lossless.writing(flac := io.BytesIO()) as copy:
        copy.write(pcm)
    bucket.save("studies/1/long.flac", flac)
    fetched = []
    bucket.client.meta.events.register(
        "after-call.s3.GetObject", lambda parsed, **rest: fetched.append(parsed["ContentLength"])
    )
    with bucket.open("studies/1/long.flac") as file:
        clip = lossless.read_span(file, Span(500 * RATE, 510 * RATE))
    assert np.array_equal(clip, pcm[500 * RATE : 510 * RATE])
    assert sum(fetched) < len(flac.getvalue()) / 10
    with bucket.open("studies/1/long.flac") as file:
        assert file.read() == flac.getvalue()


def test_a_bucket_behaves_as_a_disk_does(bucket):
    bucket.save("studies/1/a/empty", ContentFile(b""))
    bucket.save("studies/1/b", ContentFile(b"old"))
    bucket.save("studies/1/b", ContentFile(b"new"))
    assert [bucket.open(f"studies/1/{key}").read() for key in ("a/empty", "b")] == [b"", b"new"]
    assert bucket.listdir("studies/1") == (["a"], ["b"])
    for _ in range(2):
        bucket.delete("studies/1/b")
    with pytest.raises(FileNotFoundError):
        bucket.open("studies/1/b")


def test_a_bucket_that_is_not_there_is_an_outage_and_not_a_missing_file(bucket):
    bucket.bucket = "misspelled"
    with pytest.raises(ConnectionError, match="NoSuchBucket"):
        bucket.open("studies/1/b")


def test_erasure_empties_a_bucket(lab, bucket):
    lab.record()
    lab.upload(b"time,bpm\n1772438400,60", "hr.csv")
    run_jobs()
    assert tussis("verify")[0] == 0
    assert tussis("erase", "trial", "P1", "--yes")[0] == 0
    assert bucket.listdir(f"studies/{lab.study.pk}") == (["encoders", "models"], [])


def test_verify_finds_missing_changed_and_orphaned_files(lab):
    recording = lab.record()
    default_storage.delete(recording.original_key)
    default_storage.save(recording.audio_key, ContentFile(b"other"))
    default_storage.save("studies/9/stray", ContentFile(b"stray"))
    code, out, _ = tussis("verify")
    assert (code, out.splitlines()) == (
        1,
        [
            f"missing {recording.original_key}",
            f"changed {recording.audio_key}",
            "orphaned studies/9/stray",
        ],
    )


def test_what_a_killed_process_was_writing_is_cleared_away(site, settings):
    (drafts := settings.MEDIA_ROOT / "drafts").mkdir(parents=True)
    paths = [drafts / "old", settings.FILE_UPLOAD_TEMP_DIR / "a.upload.wav", drafts / "new"]
    for path in paths:
        path.touch()
    for path in paths[:2]:
        os.utime(path, (0, 0))
    remove_abandoned()
    assert [path.exists() for path in paths] == [False, False, True]
