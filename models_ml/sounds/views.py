"""The Sounds page, and what its tiles and scripts fetch."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np
from django import forms
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.views.decorators.http import require_POST, require_safe

from ingest.audio.spans import to_seconds
from ingest.audio.spectrogram import CONTENT_TYPE, spectrogram_image
from ingest.recordings.playback import audible_samples, log_listening, wav_response
from models_ml.sounds.filters import SoundFilters
from models_ml.sounds.gallery import gallery_of
from models_ml.sounds.listing import bring_up_to_date
from models_ml.sounds.places import playable_place
from models_ml.sounds.search import MOST_MATCHES, Position, Search, Step
from models_ml.sounds.sending import send_sounds
from models_ml.sounds.tiles import tile_of_example, tiles_of_matches
from studyapp.errors import Refusal
from studyapp.models import Study
from studyapp.web.access import OVERSEERS, signed_in, study_page, study_view
from studyapp.web.refusals import status_of

PICTURE_SIZE = 320, 128

View = Callable[[HttpRequest, Study], HttpResponse]


def _refusing_in_json(view: View) -> View:
    @wraps(view)
    def answering(request: HttpRequest, study: Study) -> HttpResponse:
        try:
            return view(request, study)
        except Refusal as refusal:
            return JsonResponse({"detail": str(refusal)}, status=status_of(refusal))

    return answering


@study_view(*OVERSEERS)
@require_safe
def sounds_page(request: HttpRequest, study: Study) -> HttpResponse:
    """Show the sounds that match the filters, or with `like`, those most like an example."""
    filters = SoundFilters(study, request.GET)
    context: dict[str, Any] = {"filters": filters, "backlog": bring_up_to_date(study)}
    if "like" in request.GET:
        try:
            context |= _first_step(request, study, filters)
        except Refusal as refusal:
            context["refusal"] = str(refusal)
        return study_page(request, study, "models_ml/sounds/similar.html", context)
    if filters.is_valid():
        context["gallery"] = gallery_of(filters, request.GET.get("page"))
    return study_page(request, study, "models_ml/sounds/gallery.html", context)


@study_view(*OVERSEERS)
@require_safe
@_refusing_in_json
def search_on(request: HttpRequest, study: Study) -> HttpResponse:
    """Take a search one step further, from its `position`."""
    filters = SoundFilters(study, request.GET)
    search = _search(request, study, filters)
    try:
        above = forms.FloatField().clean(request.GET.get("above", "-1"))
    except forms.ValidationError:
        raise Refusal("The similarity to beat must be a number.") from None
    step = search.step(Position.named(request.GET.get("position", "")), above)
    context = {"study": study, "tiles": tiles_of_matches(step.found, filters.labels)}
    tiles = render_to_string("models_ml/sounds/tiles.html", context)
    return JsonResponse(_progress(step) | {"tiles": tiles})


@study_view(*OVERSEERS)
@require_safe
@_refusing_in_json
def picture(request: HttpRequest, study: Study) -> HttpResponse:
    """Reply with a tile's spectrogram, drawn from the very samples that it plays."""
    image = spectrogram_image(_logged_samples(request, study, "view"), *PICTURE_SIZE)
    return HttpResponse(image, content_type=CONTENT_TYPE)


@study_view(*OVERSEERS)
@require_safe
@_refusing_in_json
def audio(request: HttpRequest, study: Study) -> HttpResponse:
    """Reply with a tile's audio, as WAV."""
    return wav_response(request, _logged_samples(request, study, "play"))


@study_view(*OVERSEERS)
@require_POST
@_refusing_in_json
def send(request: HttpRequest, study: Study) -> HttpResponse:
    """Send the selected sounds to review or to the quick check."""
    places, stage = request.POST.getlist("sound"), request.POST.get("stage", "")
    return JsonResponse(send_sounds(study, places, stage, signed_in(request))._asdict())


def _logged_samples(request: HttpRequest, study: Study, action: str) -> np.ndarray:
    place = playable_place(study, request.GET.get("sound", ""))
    try:
        samples = audible_samples(study, place.recording, place.shown)
    except FileNotFoundError:
        raise Refusal(f"The audio of recording {place.recording.pk} is missing.") from None
    log_listening(request, place.recording, action)
    return samples


def _search(request: HttpRequest, study: Study, filters: SoundFilters) -> Search:
    if "participant" in filters.errors:
        raise Refusal(str(filters.errors["participant"][0]))
    example = playable_place(study, request.GET.get("like", ""))
    return Search(study, example, filters.cleaned_data["participant"])


def _first_step(request: HttpRequest, study: Study, filters: SoundFilters) -> dict[str, Any]:
    search = _search(request, study, filters)
    step = search.step()
    whole = {"total_s": to_seconds(search.total_samples()), "most": MOST_MATCHES}
    return {
        "example": tile_of_example(search.example, filters.labels),
        "is_shortened": search.is_shortened,
        "tiles": tiles_of_matches(step.found, filters.labels),
        "progress": _progress(step) | whole,
        "unused_filters": [filters[name].label for name in filters.given if name != "participant"],
    }


def _progress(step: Step) -> dict[str, Any]:
    return {
        "searched_s": to_seconds(step.searched),
        "without_embeddings_s": to_seconds(step.without_embeddings),
        "position": step.next and str(step.next),
    }
