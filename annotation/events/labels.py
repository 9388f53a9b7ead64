"""Keeps a study's list of labels, and the spellings that mean the same label."""

from collections import Counter

from django.db import transaction
from django.db.models import TextChoices

from annotation.models import Colour, Label
from studyapp.errors import Conflict, Refusal
from studyapp.models import Study
from studyapp.targets import LONGEST_NAME as LONGEST_NAME
from studyapp.targets import key_of as key_of
from studyapp.targets import label_name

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


def add_standard_labels(study: Study) -> None:
    """Give a new study its labels. Its target comes first, and so has the first colour and key."""
    names = dict.fromkeys((study.sound.one, *STANDARD_LABELS))
    Label.objects.bulk_create(
        Label(study=study, key=key_of(name), name=name, colour=colour)
        for name, colour in zip(names, Colour.values, strict=False)
    )


def keys_of(study: Study) -> list[str]:
    return list(study.labels.values_list("key", flat=True))


def offer_target(study: Study) -> None:
    """See that the study has a label for its target, and that annotators are offered it."""
    if not study.labels.filter(key=study.target).update(offered=True):
        add_label(study, study.sound.one)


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
    if label.key == label.study.target and not offered:
        raise Refusal(f"The label for {label.study.sound.many} is always offered.")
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
    """Return a colour that no label has, or else that fewest have, but never the target's."""
    colours = dict(study.labels.values_list("key", "colour"))
    uses = Counter(colours.values())
    free = [colour for colour in Colour.values if colour != colours.get(study.target)]
    return min(free, key=lambda colour: uses[colour])


def _checked_name(study: Study, name: str, renaming: Label | None = None) -> str:
    name = label_name(name)
    if by_spelling(study).get(key_of(name), renaming) != renaming:
        raise Conflict(f"There is already a label called {name}.")
    return name
