"""Audio leaves the server only through here, and each time is logged."""

import re

import numpy as np
from django.core.files.storage import default_storage
from django.http import HttpRequest, HttpResponse

from ingest.audio import lossless
from ingest.audio.spans import Span
from ingest.models import Clip, Recording
from studyapp import audit
from studyapp.access import signed_in


def read_samples(recording: Recording, span: Span) -> np.ndarray:
    with default_storage.open(recording.audio_key) as file:
        return lossless.read_span(file, span)


def clip_response(request: HttpRequest, clip: Clip) -> HttpResponse:
    """The caller has checked that this user may hear the clip."""
    body = lossless.wav_bytes(read_samples(clip.recording, clip.span))
    audit.record(clip.recording.study, signed_in(request), "play", f"clip {clip.pk}")
    response = _ranged(body, request.headers.get("Range", ""))
    response["Accept-Ranges"] = "bytes"
    return response


def _ranged(body: bytes, header: str) -> HttpResponse:
    """RFC 9110, section 14: a range that cannot be parsed is ignored, and so are several."""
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
