"""From stored bytes to clips: decode once, measure, find segments, cut."""

import tempfile
from dataclasses import dataclass

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction

from ingest.audio import lossless
from ingest.audio.decoding import Decoder, Undecodable, to_pcm16
from ingest.audio.silence import PowerMeter, find_segments
from ingest.audio.spans import Span
from ingest.models import Recording
from ingest.recordings.cutting import cut
from ingest.recordings.timing import place_in_time
from studyapp.errors import Refusal
from studyapp.jobs.queueing import enqueue
from studyapp.models import Job, Study


@dataclass
class Analysis:
    decoder: Decoder
    segments: list[Span]


def run_job(job: Job) -> None:
    unready = job.study.recordings.filter(pk=job.subject).exclude(state=Recording.State.READY)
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


def _analyse(study: Study, recording: Recording) -> Analysis:
    meter = PowerMeter()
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
        default_storage.save(recording.audio_key, File(scratch))
    segments = find_segments(
        meter.power(), decoder.samples, study.silence, study.silence_over_floor
    )
    return Analysis(decoder, segments)


@transaction.atomic
def _store(study: Study, recording: Recording, analysis: Analysis) -> None:
    # A job taken for stalled may be running twice; only the first to get here cuts clips.
    recording.lock()
    decoder = analysis.decoder
    unready = Recording.objects.filter(pk=recording.pk).exclude(state=Recording.State.READY)
    if not unready.update(
        state=Recording.State.READY,
        error="",
        warning=" ".join(decoder.warnings),
        samples=decoder.samples,
        codec=decoder.codec,
        source_rate=decoder.source_rate,
        source_channels=decoder.source_channels,
    ):
        return
    recording.refresh_from_db()
    place_in_time(recording)
    cut(study, recording, analysis.segments)
    if Study.objects.get(pk=study.pk).cutting != study.cutting:
        enqueue("recut", study)  # The settings changed while this was being decoded.
