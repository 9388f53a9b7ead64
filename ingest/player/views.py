"""What the player fetches: pieces of audio, pieces of spectrogram, and its lanes.

These take a login and no API token, since a script with a token needs the audio role.
"""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar

from django.forms import Form
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_safe

from ingest.audio import spectrogram
from ingest.models import Recording
from ingest.player import contents, forms
from ingest.recordings.playback import audible_samples, is_playable, log_listening, wav_response
from studyapp.errors import Conflict, Refusal
from studyapp.models import Study
from studyapp.web.access import OVERSEERS, View, study_view
from studyapp.web.refusals import status_of

PICTURE_WIDTH = 512
# About the loudest point of a cough at arm's length. Every piece shares it, so that they match.
BRIGHTEST_DB = spectrogram.FULL_SCALE_DB - 20

Checked = TypeVar("Checked", bound=Form)


def _player_view(view: Callable[[HttpRequest, Recording], HttpResponse]) -> View:
    """Decorate a view to take a recording that the user may hear. A refusal is sent as JSON."""

    @study_view(*OVERSEERS)
    @require_safe
    @wraps(view)
    def guarded(request: HttpRequest, study: Study, recording_id: int) -> HttpResponse:
        recording = get_object_or_404(study.recordings, pk=recording_id)
        try:
            if not is_playable(recording):
                raise Conflict("This recording cannot be played now. Reload the page to see why.")
            return view(request, recording)
        except Refusal as refusal:
            return JsonResponse({"detail": str(refusal)}, status=status_of(refusal))
        except FileNotFoundError:
            lost = "This recording's audio is missing from the server. Restore it from a backup."
            return JsonResponse({"detail": lost}, status=404)

    return guarded


@_player_view
def audio(request: HttpRequest, recording: Recording) -> HttpResponse:
    span = _valid(forms.SpanForm(request.GET, recording, forms.LONGEST_AUDIO)).span
    samples = audible_samples(recording.study, recording, span)
    log_listening(request, recording)
    return wav_response(request, samples)


@_player_view
def picture(request: HttpRequest, recording: Recording) -> HttpResponse:
    form = _valid(forms.PictureForm(request.GET, recording, forms.LONGEST_PICTURE))
    samples = audible_samples(recording.study, recording, form.span)
    log_listening(request, recording, "view")
    brightest = BRIGHTEST_DB - (form.cleaned_data["brightness"] or 0)
    image = spectrogram.spectrogram_image(samples, PICTURE_WIDTH, spectrogram.BINS, brightest)
    return HttpResponse(image, content_type=spectrogram.CONTENT_TYPE)


@_player_view
def lanes(request: HttpRequest, recording: Recording) -> HttpResponse:
    span = _valid(forms.SpanForm(request.GET, recording, forms.LONGEST_WINDOW)).span
    return JsonResponse(contents.window(recording, span))


@_player_view
def overview(request: HttpRequest, recording: Recording) -> HttpResponse:
    return JsonResponse(contents.overview(recording))


@_player_view
def next_sounds(request: HttpRequest, recording: Recording) -> HttpResponse:
    asked = _valid(forms.NeighboursForm(request.GET)).cleaned_data
    return JsonResponse({"items": contents.neighbours(recording, **asked)})


def _valid(form: Checked) -> Checked:
    if not form.is_valid():
        faults = (f"{field}: {error}" for field, errors in form.errors.items() for error in errors)
        raise Refusal(" ".join(faults).replace("__all__: ", ""))
    return form
