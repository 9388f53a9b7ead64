"""Turns a stored upload into clips: decode it once, measure it, find segments, and cut."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import numpy as np
from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction
from django.db.models import TextField, Value
from django.db.models.functions import Concat, Trim

from ingest import hooks
from ingest.adherence.totals import count_in
from ingest.audio import lossless
from ingest.audio.decoding import Decoder, Undecodable, to_pcm16
from ingest.audio.microphone import count_clipped, microphone_fault
from ingest.audio.silence import PowerMeter, find_segments
from ingest.audio.spans import Span
from ingest.audio.speech_filter import filtered
from ingest.jobs import recut_job
from ingest.models import Recording
from ingest.recordings.cutting import cut_recording, segments_of
from ingest.recordings.quarantine import reason_to_quarantine
from ingest.recordings.start_times import place_in_time
from studyapp.errors import Refusal
from studyapp.jobs.queueing import enqueue
from studyapp.models import Job, Study
from studyapp.server.outages import is_temporary
from studyapp.server.storage import delete_on_commit, sha256_of

UNREADY = (Recording.State.WAITING, Recording.State.FAILED)


@dataclass
class DecodedRecording:
    """What decoding a recording found."""

    segments: list[Span]
    # What decoding showed, by the recording's field for it.
    facts: dict[str, Any]


def decode_ahead(job: Job) -> DecodedRecording | None:
    """Do the costly part of a job, which changes no row, so that another process can do it."""
    recording = job.study.recordings.filter(pk=job.subject, state__in=UNREADY).first()
    if recording is None:
        return None
    decoded = _analyse(job.study, recording)
    if recording.was_deleted():
        default_storage.delete(recording.audio_key)
    return decoded


def process_recording(job: Job) -> None:
    """Decode the job's recording into its lossless copy, remove silence, and cut clips."""
    unready = job.study.recordings.filter(pk=job.subject, state__in=UNREADY)
    recording = unready.first()
    if recording is None:
        # A worker may have stopped between storing the filtered copy and deleting the original.
        for done in job.study.recordings.filter(pk=job.subject, is_filtered=True):
            default_storage.delete(done.original_key)
        return
    try:
        _store(job.study, recording, job.prepared or _analyse(job.study, recording))
    except Exception as error:
        if not is_temporary(error):
            unready.update(state=Recording.State.FAILED, error=f"{error}.")
        if isinstance(error, Undecodable):
            # Researchers read this too, and the study may hide file names from them later.
            raise Refusal(f"{recording.neutral_name}: {error}.") from None
        raise
    if not job.study.recordings.filter(sha256=recording.sha256).exists():
        default_storage.delete(recording.audio_key)  # It was erased while it was being decoded.


def _analyse(study: Study, recording: Recording) -> DecodedRecording:
    if recording.is_filtered:  # It was quarantined after it was decoded.
        segments = segments_of(recording, study.silence, study.silence_over_floor)
        return DecodedRecording(segments, {"samples": recording.samples, "is_filtered": True})
    facts, power = _decode(recording, study.speech_filter == Study.SpeechFilter.AT_INGEST)
    segments = find_segments(power, facts["samples"], study.silence, study.silence_over_floor)
    return DecodedRecording(segments, facts)


def _decode(recording: Recording, filtering: bool) -> tuple[dict[str, Any], np.ndarray]:
    """Store the lossless copy. Return what decoding showed, and the power of each frame."""
    meter = PowerMeter()
    clipped = []

    def counted(blocks: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        for pcm in map(to_pcm16, blocks):
            clipped.append(count_clipped(pcm))
            yield pcm

    with (
        default_storage.open(recording.original_key) as original,
        tempfile.TemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as scratch,
        ExitStack() as listening,
    ):
        decoder = Decoder(original)
        listeners = [listening.enter_context(member) for member in hooks.decoding.run(recording)]
        blocks = filtered(counted(decoder)) if filtering else counted(decoder)
        with lossless.writing(scratch) as copy:
            for pcm in blocks:
                copy.write(pcm)
                for feed in (meter.feed, *listeners):
                    feed(pcm)
        default_storage.save(recording.audio_key, File(scratch))
        digest = sha256_of(scratch)
    power = meter.power()
    facts = {
        "samples": decoder.samples,
        "is_filtered": filtering,
        "warning": " ".join(decoder.warnings),
        "microphone": microphone_fault(power, sum(clipped) / decoder.samples),
        "audio_sha256": digest,
        "codec": decoder.codec,
        "source_rate": decoder.source_rate,
        "source_channels": decoder.source_channels,
    }
    return facts, power


@transaction.atomic
def _store(study: Study, recording: Recording, analysis: DecodedRecording) -> None:
    # A job taken for stalled may be running twice; only the first to get here cuts clips.
    recording.lock()
    row = Recording.objects.filter(pk=recording.pk)
    facts = dict(analysis.facts)
    if "warning" in facts:
        facts["warning"] = Trim(
            Concat("time_warning", Value(f" {facts['warning']}"), output_field=TextField())
        )
    row.update(**facts)  # The later copy is the one that is stored.
    if analysis.facts["is_filtered"]:
        delete_on_commit(recording.original_key)
    if not row.filter(state__in=UNREADY).update(state=Recording.State.READY, error=""):
        return
    recording.refresh_from_db()
    if recording.time_source == Recording.TimeSource.NAME_END and not recording.ended_at:
        recording.ended_at = recording.started_at
        recording.started_at = recording.time_at(-recording.samples)
        recording.save(update_fields=["started_at", "ended_at"])
    # Only now is its end known.
    if reason := reason_to_quarantine(recording):
        Recording.objects.filter(pk=recording.pk).update(state=Recording.State.HELD, error=reason)
        return
    place_in_time(recording)
    count_in(recording)
    cut_recording(study, recording, analysis.segments)
    if Study.objects.get(pk=study.pk).cutting != study.cutting:
        enqueue(recut_job, study)  # The settings changed while this was being decoded.
