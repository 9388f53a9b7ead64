"""Cuts a recording into segments and clips, the first time and when the settings change.

New audio can be under embargo for the study's `hold_hours`, and gets no clips until that ends.
"""

from datetime import datetime, timedelta

from django.core.files.storage import default_storage
from django.db import transaction
from django.utils import timezone

from ingest import hooks
from ingest.audio.clips import CLIP_LENGTH, cut_around, sample_gaps
from ingest.audio.lossless import read_blocks
from ingest.audio.spans import RATE, Span, joined, total_length, without
from ingest.jobs import recut_job
from ingest.models import Clip, Recording, Segment
from ingest.recordings.missing_audio import missing_audio
from studyapp.jobs.queueing import enqueue
from studyapp.jobs.turns import take_turn
from studyapp.models import Job, Study

# In turns, so that new recordings are not kept waiting.
TURN_SECONDS = 10
MOST_IN_A_TURN = 500


@transaction.atomic
def cut_recording(study: Study, recording: Recording, segments: list[Span]) -> None:
    """Store a recording's segments and clips, and tell later apps of the new clips.

    Clips that are in use stay as they are, and new ones cover the rest of the segments.
    """
    old = list(recording.clips.exclude(kind=Clip.Kind.EXCERPT))
    in_use = set()
    if old:
        study.lock()  # No batch may take a clip between this look and its removal.
        in_use = set(hooks.clips_in_use.collect(recording))
    recording.lock()
    length = study.clip_seconds * RATE
    fixed = [clip.span for clip in old if clip.pk in in_use and clip.kind == Clip.Kind.KEPT]
    kept = joined([*segments, *fixed])
    gaps = without([Span(0, recording.samples)], kept)
    samples = sample_gaps(gaps, CLIP_LENGTH, study.silence_sample / 100, recording.sha256)
    wanted: dict[Span, str] = dict.fromkeys(cut_around(segments, fixed, length), Clip.Kind.KEPT)
    wanted |= dict.fromkeys(samples, Clip.Kind.SAMPLE)
    # Without clips, nobody can be given it to hear.
    embargoed = not recording.cut_with and recording.uploaded_at > _embargoed_since(study)
    if embargoed:
        wanted = {}

    for clip in old:
        if wanted.get(clip.span) == clip.kind:
            del wanted[clip.span]
        elif clip.pk not in in_use:
            clip.delete()
        elif clip.kind == Clip.Kind.SAMPLE:
            clip.kind = Clip.Kind.FORMER_SAMPLE
            clip.save()
    kept_before = [clip.span for clip in old if clip.kind == Clip.Kind.KEPT]
    recording.segments.all().delete()
    Segment.objects.bulk_create(
        Segment(recording=recording, start=start, end=end) for start, end in kept
    )
    recording.kept_samples = sum(span.length for span in kept)
    recording.cut_with = "" if embargoed else study.cutting
    recording.save(update_fields=["kept_samples", "cut_with"])
    clips = Clip.objects.bulk_create(
        Clip(recording=recording, start=start, end=end, kind=kind)
        for (start, end), kind in sorted(wanted.items())
    )
    if not embargoed:
        hooks.clips_cut.run(recording, clips)
    if replacing := [clip for clip in clips if _lies_mostly_in(clip.span, kept_before)]:
        hooks.clips_replaced.run(recording, replacing)


def cut_where_due() -> None:
    """Queue a cut for each study that has recordings whose embargo has ended."""
    for study in Study.objects.filter(archived_at=None):
        uncut = study.recordings.filter(cut_with="", uploaded_at__lte=_embargoed_since(study))
        unfinished = study.jobs.filter(kind="recut", state__in=["waiting", "running", "failed"])
        if uncut.filter(state=Recording.State.READY).exists() and not unfinished.exists():
            enqueue(recut_job, study)


def follow_settings(before: Study, study: Study) -> None:
    """Queue a cut if a setting that decides the clips has changed."""
    if before.cutting != study.cutting:
        enqueue(recut_job, study)


def cut_outdated_recordings(job: Job) -> None:
    """Cut the recordings that were cut with other settings, or whose embargo has ended."""
    study = job.study
    outdated = (
        study.recordings.filter(state=Recording.State.READY)
        .exclude(cut_with=study.cutting)
        .exclude(cut_with="", uploaded_at__gt=_embargoed_since(study))
        .order_by("pk")
    )
    job.report(f"{outdated.count()} recordings to go")

    def cut_again(recordings: list[Recording]) -> list[Recording]:
        (recording,) = recordings
        still_outdated = outdated.filter(pk=recording.pk)
        try:
            segments = segments_of(recording, study.silence, study.silence_over_floor)
        except FileNotFoundError:
            return [recording] if still_outdated.exists() else []
        with transaction.atomic():
            if still_outdated.exists():
                cut_recording(study, recording, segments)
        return []

    if lost := take_turn(job, outdated, cut_again, seconds=TURN_SECONDS, most=MOST_IN_A_TURN):
        raise missing_audio(lost, "The rest are cut.")


def segments_of(recording: Recording, silence: str, silence_over_floor: int) -> list[Span]:
    """Read a recording's audio, and return what silence removal keeps with these settings."""
    from ingest.audio.silence import PowerMeter, find_segments  # Web processes import this module.

    meter = PowerMeter()
    with default_storage.open(recording.audio_key) as audio:
        for block in read_blocks(audio):
            meter.feed(block)
    return find_segments(meter.power(), recording.samples, silence, silence_over_floor)


def _lies_mostly_in(span: Span, others: list[Span]) -> bool:
    return 2 * total_length(without([span], others)) < span.length


def _embargoed_since(study: Study) -> datetime:
    return timezone.now() - timedelta(hours=study.hold_hours)
