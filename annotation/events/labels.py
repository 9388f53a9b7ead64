"""Keeps a study's list of labels, and the spellings that mean the same label."""

import re
import unicodedata
from collections import Counter

from django.db import transaction
from django.db.models import TextChoices

from annotation.models import COUGH, Colour, Label
from studyapp.errors import Conflict, Refusal
from studyapp.models import Study

STANDARD_LABELS = (
    "cough",
    "throat clearing",
    "sneeze",
    "sniff",
    "wheeze",
    "laboured breathing",
    "forced expiration",
    "speech",
)
LONGEST_NAME = 60


def key_of(name: str) -> str:
    """Return a label's name as its key: in lower case, with underscores."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFC", name).strip().casefold())


def add_standard_labels(study: Study) -> None:
    Label.objects.bulk_create(
        Label(study=study, key=key_of(name), name=name, colour=colour)
        for name, colour in zip(STANDARD_LABELS, Colour.values, strict=False)
    )


def by_spelling(study: Study) -> dict[str, Label]:
    """Return the study's labels by key, and also by the key of their present name."""
    labels = list(study.labels.all())
    return {key_of(label.name): label for label in labels} | {label.key: label for label in labels}


@transaction.atomic
def add_label(study: Study, name: str) -> Label:
    study.lock()
    name = _checked_name(study, name)
    return study.labels.create(key=key_of(name), name=name, colour=_least_used_colour(study))


@transaction.atomic
def change_label(label: Label, *, name: str, offered: bool, colour: str = "") -> None:
    """Rename a label, say whether the fine page offers it, and change its colour if one is given.

    A label is never deleted, since events carry it.
    """
    label.study.lock()
    if label.key == COUGH and not offered:
        raise Refusal("The label for coughs is always offered.")
    if colour and colour not in Colour.values:
        raise Refusal(f"Choose one of these colours: {', '.join(Colour.values)}.")
    label.colour = colour or label.colour
    label.name = _checked_name(label.study, name, label)
    label.offered = offered
    label.save()


def choice_named(choices: type[TextChoices], text: str, what: str) -> str:
    """Return the stored value for a source, confidence or noise. Empty stays empty."""
    if text and key_of(text) not in choices.values:
        raise Refusal(f"{text!r} is not a {what}. Use {', '.join(choices.values)}, or nothing.")
    return key_of(text)


def _least_used_colour(study: Study) -> str:
    """Return a colour that no label has, or else that fewest have, but never the cough's."""
    colours = dict(study.labels.values_list("key", "colour"))
    uses = Counter(colours.values())
    free = [colour for colour in Colour.values if colour != colours.get(COUGH)]
    return min(free, key=lambda colour: uses[colour])


def _checked_name(study: Study, name: str, renaming: Label | None = None) -> str:
    name = " ".join(name.split())
    if not name or re.search("[\0-\x1f]", name) or max(len(name), len(key_of(name))) > LONGEST_NAME:
        raise Refusal(f"A label needs a name of 1 to {LONGEST_NAME} characters.")
    if by_spelling(study).get(key_of(name), renaming) != renaming:
        raise Conflict(f"There is already a label called {name}.")
    return name
