"""Checks what the player asks for. Every position is in samples."""

from typing import Any

from django import forms

from ingest.audio.spans import RATE, Span
from ingest.models import Recording

LONGEST_AUDIO = 30 * RATE
LONGEST_PICTURE = 2**21
LONGEST_WINDOW = 900 * RATE
FURTHEST = 2**48


class SpanForm(forms.Form):
    """A span that begins inside a recording. One that runs past its end is cut there."""

    start = forms.IntegerField(min_value=0, max_value=FURTHEST)
    end = forms.IntegerField(min_value=1, max_value=FURTHEST)

    def __init__(self, data: Any, recording: Recording, longest: int) -> None:
        super().__init__(data)
        self.recording, self.longest = recording, longest

    @property
    def span(self) -> Span:
        end = min(self.cleaned_data["end"], self.recording.samples)
        return Span(self.cleaned_data["start"], end)

    def clean(self) -> None:
        if not self.errors and not 0 < self.span.length <= self.longest:
            raise forms.ValidationError(
                f"Ask for a part of the recording that is up to {self.longest // RATE} s long."
            )


class PictureForm(SpanForm):
    brightness = forms.IntegerField(min_value=-60, max_value=60, required=False)


class NeighboursForm(forms.Form):
    sample = forms.IntegerField(min_value=0, max_value=FURTHEST)
    backwards = forms.BooleanField(required=False)
    only_coughs = forms.BooleanField(required=False)
