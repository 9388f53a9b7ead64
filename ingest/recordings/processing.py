"""From stored bytes to clips: decode once, measure, find segments, cut."""

import tempfile
from dataclasses import dataclass

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction

from ingest.adherence.totals import count_in
from ingest.audio import lossless
from ingest.audio.decoding import Decoder, Undecodable, to_pcm16
from ingest.audio.microphone import count_clipped, microphone_fault
from ingest.audio.silence import PowerMeter, find_segments
from ingest.audio.spans import Span
from ingest.models import Recording
from ingest.recordings.cutting import cut
from ingest.recordings.holding import reason_to_hold
from ingest.recordings.timing import place_in_time
from studyapp.errors import Refusal
from studyapp.jobs.queueing import enqueue
from studyapp.models import Job, Study
from studyapp.storage import sha256_of

UNREADY = (Recording.State.WAITING, Recording.State.FAILED)


@dataclass
class Analysis:
    decoder: Decoder
    segments: list[Span]
    microphone: str
    audio_sha256: str


def run_job(job: Job) -> None:
    unready = job.study.recordings.filter(pk=job.subject, state__in=UNREADY)
    recording = unready.first()
    if recording is None:
        return
    try:
        _store(job.study, recording, _analyse(job.study, recording))
    except Exception as error:
        unready.update(state=Recording.State.FAILED, error=f"{error}.")
        if isinstance(error, Undecodable):
            # Researchers read this too, and the study may hide file names from them later.
            raise Refusal(f"{recording.neutral_name}: {error}.") from None
        raise
    if not job.study.recordings.filter(sha256=recording.sha256).exists():
        default_storage.delete(recording.audio_key)  # It was erased while it was being decoded.


def _analyse(study: Study, recording: Recording) -> Analysis:
    meter, clipped = PowerMeter(), 0
    with (
        default_storage.open(recording.original_key) as original,
        tempfile.NamedTemporaryFile(dir=settings.FILE_UPLOAD_TEMP_DIR) as scratch,
    ):
        decoder = Decoder(original)
        with lossless.open_for_writing(scratch.name) as copy:
            for block in decoder:
                pcm = to_pcm16(block)
                copy.write(pcm)
                meter.feed(pcm)
                clipped += count_clipped(pcm)
        default_storage.save(recording.audio_key, File(scratch))
        digest = sha256_of(scratch)
    power = meter.power()
    segments = find_segments(power, decoder.samples, study.silence, study.silence_over_floor)
    return Analysis(decoder, segments, microphone_fault(power, clipped / decoder.samples), digest)


@transaction.atomic
def _store(study: Study, recording: Recording, analysis: Analysis) -> None:
    # A job taken for stalled may be running twice; only the first to get here cuts clips.
    recording.lock()
    decoder = analysis.decoder
    unready = Recording.objects.filter(pk=recording.pk, state__in=UNREADY)
    if not unready.update(
        state=Recording.State.READY,
        error="",
        warning=" ".join(decoder.warnings),
        samples=decoder.samples,
        microphone=analysis.microphone,
        audio_sha256=analysis.audio_sha256,
        codec=decoder.codec,
        source_rate=decoder.source_rate,
        source_channels=decoder.source_channels,
    ):
        return
    recording.refresh_from_db()
    if recording.time_source == Recording.TimeSource.NAME_END and not recording.ended_at:
        recording.ended_at, recording.started_at = (
            recording.started_at,
            recording.time_at(-decoder.samples),
        )
        recording.save(update_fields=["started_at", "ended_at"])
    # Only now is its end known.
    if reason := reason_to_hold(recording):
        Recording.objects.filter(pk=recording.pk).update(state=Recording.State.HELD, error=reason)
        return
    place_in_time(recording)
    count_in(recording)
    cut(study, recording, analysis.segments)
    if Study.objects.get(pk=study.pk).cutting != study.cutting:
        enqueue("recut", study)  # The settings changed while this was being decoded.
