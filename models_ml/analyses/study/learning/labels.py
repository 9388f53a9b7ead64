"""Finds the study's labels that name an analysis's sound or a food, and who has marks of them."""

from collections import defaultdict
from typing import NamedTuple

from django.db.models import Count, F, QuerySet

from annotation.models import Event
from ingest.audio.spans import RATE
from models_ml.analyses.interface import Analysis
from models_ml.analyses.parts.food.labels import LONGEST_MARK_S, Meaning, meaning_of
from models_ml.analyses.parts.learning import FEWEST_PEOPLE
from models_ml.analyses.study.labelled_spans import PREFIX, span_labels, stored_spans
from models_ml.models import ReferenceValue
from studyapp.models import Study


class LabelInUse(NamedTuple):
    """A label as the analysis reads it, with the number of marks by participant's id."""

    name: str
    meaning: Meaning
    marks: dict[int, int]
    # It labels spans of time for a piezo sensor, and not events in audio.
    is_of_spans: bool = False
    # How many of its marks are too long to be one sound.
    long: int = 0

    @property
    def total(self) -> int:
        return sum(self.marks.values())


def meanings_in(study: Study, sound: str) -> dict[str, Meaning]:
    """Return, by key, the labels that are of this sound. Renaming one changes how it is read."""
    meanings = {label.key: meaning_of(label.name, label.key) for label in study.labels.all()}
    return {key: meaning for key, meaning in meanings.items() if meaning.is_of(sound)}


def food_spans(study: Study, analysis: Analysis, sound: str) -> QuerySet[ReferenceValue]:
    """Return the labelled spans that say what was eaten, if the analysis reads a piezo sensor."""
    meanings = {label: meaning_of(label) for label in span_labels(study) if analysis.also_reads}
    of_food = [PREFIX + label for label, one in meanings.items() if one.food and one.is_of(sound)]
    return stored_spans(study).filter(metric__in=of_food)


def labels_in_use(study: Study, analysis: Analysis, sound: str) -> list[LabelInUse]:
    """Return the labels that training would learn from, whether or not they have marks yet."""
    meanings = meanings_in(study, sound)
    marks: dict[str, dict[int, int]] = defaultdict(dict)
    labels = list(study.labels.filter(key__in=meanings))
    events = Event.objects.filter(label__in=labels).order_by()
    for key, person, count in events.values_list("label__key", "recording__participant").annotate(
        Count("pk")
    ):
        marks[key][person] = count
    too_long = events.filter(end__gt=F("start") + LONGEST_MARK_S * RATE)
    long = dict(too_long.values_list("label").annotate(Count("pk")))
    found = [
        LabelInUse(one.name, meanings[one.key], marks[one.key], long=long.get(one.pk, 0))
        for one in labels
    ]
    spans: dict[str, dict[int, int]] = defaultdict(dict)
    rows = (
        food_spans(study, analysis, sound).order_by("metric").values_list("metric", "participant")
    )
    for metric, person, count in rows.annotate(Count("pk")):
        spans[metric.removeprefix(PREFIX)][person] = count
    return found + [LabelInUse(name, meaning_of(name), own, True) for name, own in spans.items()]


def labels_missing(study: Study, analysis: Analysis, sound: str) -> str:
    """Say so if too few participants have marks to learn from."""
    having = {person for label in labels_in_use(study, analysis, sound) for person in label.marks}
    if len(having) >= FEWEST_PEOPLE:
        return ""
    return (
        f"Training needs marked {sound}s from {FEWEST_PEOPLE} participants, and this study has "
        f"them from {len(having)}. Add a label called “{sound}” in Settings, or one for each food, "
        f"such as “{sound} bread”. Then have annotators mark them, or import labels."
    )
