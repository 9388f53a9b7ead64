"""Puts an export's options into the words of the Exports page."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from annotation.exports.options import CLIPS
from annotation.formats.titles import FORMAT_TITLES
from annotation.models import UNSTATED, Confidence, Review, Source
from studyapp.date_text import day_text
from studyapp.targets import COUGHS, Target

_NOT_STATED = {UNSTATED: "Not stated"}
# The filters whose choices are the same in every study: each one's title, and its choices.
FIXED_FILTERS: dict[str, tuple[str, dict[str, Any]]] = {
    "source": ("Source", dict(Source.choices) | _NOT_STATED),
    "confidence": ("Confidence", dict(Confidence.choices) | _NOT_STATED),
    "review": ("Review state", dict(Review.choices) | {"imported": "Imported"}),
}
_EXTRAS = {
    "audio": "Audio",
    "motion": "Motion data",
    "features": "Model features",
    "predictions": "Model predictions",
    "measures": "Cough rates",
    "answers": "Each annotator's answers",
    "splits": "Train and test splits",
    "shift_dates": "Dates shifted",
}


def described(options: Mapping[str, Any], sound: Target = COUGHS) -> list[str]:
    """Return a short phrase for each option that was chosen."""
    phrases = [sound.reword(text) for name, text in _EXTRAS.items() if options.get(name)]
    if options.get("format", "csv") != "csv":
        phrases.insert(0, FORMAT_TITLES[options["format"]])
    if options.get("clips", "all") != "all":
        phrases.append(CLIPS[options["clips"]])
    for name, word in (("since", "From"), ("until", "To")):
        if options.get(name):
            phrases.append(f"{word} {day_text(date.fromisoformat(options[name]))}")
    as_typed: dict[str, str] = {}
    filters = {"participant": ("Participants", as_typed), "label": ("Labels", as_typed)}
    for name, (title, texts) in (filters | FIXED_FILTERS).items():
        if chosen := options.get(name):
            phrases.append(f"{title}: {', '.join(texts.get(one, one) for one in chosen)}")
    return phrases
