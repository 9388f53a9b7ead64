"""Serves audio. It leaves the server only through here, and who heard it is logged."""

import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import timedelta
from functools import cache

import numpy as np
from django.core.files.storage import default_storage
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.utils import timezone

from ingest import hooks
from ingest.audio import lossless
from ingest.audio.spans import RATE, Span, without
from ingest.audio.speech_filter import filter_samples
from ingest.audio.wav import wav_bytes
from ingest.models import Clip, Recording
from studyapp import audit
from studyapp.models import AuditEntry, Study
from studyapp.web.access import signed_in

CONTEXT = RATE
# The speech filter knows a voice by its pitch, and cannot find one in a very short piece alone.
FILTER_MARGIN = RATE // 10
LONGEST_PART = 300 * RATE
ONE_SITTING = timedelta(minutes=10)


def read_samples(recording: Recording, span: Span) -> np.ndarray:
    """Return a span of the lossless copy, with nothing filtered or withheld."""
    with default_storage.open(recording.audio_key) as file:
        return lossless.read_span(file, span)


@contextmanager
def samples_of(recording: Recording) -> Iterator[Callable[[Span], np.ndarray]]:
    """Give a function that does the same for many spans. It fetches the file once, if at all."""
    with ExitStack() as stack:
        opened = cache(lambda: stack.enter_context(default_storage.open(recording.audio_key)))

        def read(span: Span) -> np.ndarray:
            opened().seek(0)
            return lossless.read_span(opened(), span)

        yield read


def playable() -> Q:
    """Return the condition on recordings that staff may hear or see drawn.

    They are decoded, so neither failed nor quarantined, and their embargo has ended.
    """
    return Q(state=Recording.State.READY) & ~Q(cut_with="")


def is_playable(recording: Recording) -> bool:
    """Say whether a recording meets the condition of `playable`."""
    return recording.state == Recording.State.READY and bool(recording.cut_with)


def audible_samples(
    study: Study, recording: Recording, span: Span, unmuted: Span | None = None
) -> np.ndarray:
    """Return a span as anyone but the participant may hear it.

    It is filtered if the study says so, and silent beyond the ends of the recording and in what is
    withheld, such as a private clip. `unmuted` is played even if it is withheld.
    """
    with audible_reader(study, recording, unmuted) as read:
        return read(span)


@contextmanager
def audible_reader(
    study: Study, recording: Recording, unmuted: Span | None = None
) -> Iterator[Callable[[Span], np.ndarray]]:
    """Give a function that does the same for many spans. It fetches the file once, if at all."""
    muted = without(hooks.withheld_spans.collect(recording), [unmuted] if unmuted else [])
    with samples_of(recording) as read_unfiltered:

        def padded(span: Span) -> np.ndarray:
            samples = np.zeros(span.length, np.int16)
            inside = span.within(Span(0, recording.samples))
            if inside.length > 0:
                samples[inside.start - span.start : inside.end - span.start] = read_unfiltered(
                    inside
                )
            return samples

        def read(span: Span) -> np.ndarray:
            if study.speech_filter == Study.SpeechFilter.OFF or recording.is_filtered:
                samples = padded(span)
            else:
                wider = padded(Span(span.start - FILTER_MARGIN, span.end + FILTER_MARGIN))
                samples = filter_samples(wider)[FILTER_MARGIN:-FILTER_MARGIN]
            for start, end in muted:
                samples[max(0, start - span.start) : max(0, end - span.start)] = 0
            return samples

        yield read


def parts_of(recording: Recording) -> list[Span]:
    """Divide a recording into parts that are short enough to send whole.

    They are equal, so that a recording just over the limit leaves no sliver.
    """
    count = -(-recording.samples // LONGEST_PART)
    edges = [recording.samples * part // max(count, 1) for part in range(count + 1)]
    return list(map(Span, edges, edges[1:]))


def log_listening(request: HttpRequest, recording: Recording, action: str = "play") -> None:
    """Log that this user played a recording, or viewed its spectrogram, unless that is just logged.

    A player fetches many small pieces, and an entry for each would bury the rest of the log.
    """
    user, subject = signed_in(request), f"recording {recording.pk}"
    recent = AuditEntry.objects.filter(
        study=recording.study_id, user=user, at__gt=timezone.now() - ONE_SITTING
    )
    if not recent.filter(action=action, subject=subject).exists():
        audit.record(recording.study, user, action, subject, about=recording.participant_id)


def clip_response(request: HttpRequest, clip: Clip, *, is_withheld: bool = False) -> HttpResponse:
    """Reply with a clip as WAV, and log that it was played.

    The caller has checked that this user may hear the clip, even if it is withheld.
    """
    recording = clip.recording
    context = CONTEXT if request.GET.get("context") == "1" else 0
    span = Span(clip.start - context, clip.end + context)
    samples = audible_samples(recording.study, recording, span, clip.span if is_withheld else None)
    subject = f"clip {clip.pk}" + (" with context" if context else "")
    audit.record(
        recording.study, signed_in(request), "play", subject, about=recording.participant_id
    )
    return wav_response(request, samples)


def wav_response(request: HttpRequest, samples: np.ndarray) -> HttpResponse:
    """Reply with samples as WAV, or with the bytes of it that a Range header asks for."""
    body = wav_bytes(samples)
    response = _ranged(body, request.headers.get("Range", ""))
    response["Accept-Ranges"] = "bytes"
    return response


def _ranged(body: bytes, header: str) -> HttpResponse:
    """Reply with a range of the body. One that cannot be parsed is ignored, as are several.

    See RFC 9110, section 14.
    """
    match = re.fullmatch(r"bytes=([0-9]{0,18})-([0-9]{0,18})", header.strip())
    first, last = match.groups() if match else ("", "")
    if not (first or last) or (first and last and int(last) < int(first)):
        return HttpResponse(body, content_type="audio/wav")
    start = int(first) if first else max(0, len(body) - int(last))
    end = min(int(last) + 1, len(body)) if first and last else len(body)
    if start >= end:
        return HttpResponse(status=416, headers={"Content-Range": f"bytes */{len(body)}"})
    return HttpResponse(
        body[start:end],
        status=206,
        content_type="audio/wav",
        headers={"Content-Range": f"bytes {start}-{end - 1}/{len(body)}"},
    )
