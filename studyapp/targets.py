"""The sound that a study looks for: the words for it, and the settings that suit it."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field

from studyapp.errors import Refusal

COUGH = "cough"
LONGEST_NAME = 60


@dataclass(frozen=True)
class Target:
    """A study's target. `key` is that of its label.

    In a template, `{{ study.sound.many|capfirst }}` gives "Coughs" or "Snores".
    """

    key: str
    # "cough", "coughs" and "coughing".
    one: str
    many: str
    doing: str
    # The detector that the study trains first, and the one to use without PyTorch.
    detector: str = "encoder"
    detector_without_deep: str = "encoder"
    # What a new study's settings start as, by field of `Study`.
    settings: Mapping[str, object] = field(default_factory=dict)

    @property
    def a(self) -> str:
        """One of them, with its article: "a cough", or "a speech sound"."""
        return f"{'an' if self.one[0] in 'aeiou' else 'a'} {self.many.removesuffix('s')}"

    @property
    def is_cough(self) -> bool:
        """Only coughs have a starter model, and single sounds to count within an episode."""
        return self.key == COUGH


PRESETS = {
    preset.key: preset
    for preset in (
        Target(COUGH, "cough", "coughs", "coughing"),
        Target(
            "snore",
            "snore",
            "snores",
            "snoring",
            settings={"silence_over_floor": 6, "episode_gap": 0.5},
        ),
        Target(
            "wheeze",
            "wheeze",
            "wheezes",
            "wheezing",
            settings={"silence": "off", "episode_gap": 0.25},
        ),
    )
}

# Standard labels that have words of their own, and the usual settings.
WORDED = {
    target.key: target
    for target in (
        Target("sneeze", "sneeze", "sneezes", "sneezing"),
        Target("sniff", "sniff", "sniffs", "sniffing"),
    )
}


def target_of(key: str) -> Target:
    """Return a label's preset, or for any other label, plain words and the usual settings."""
    if known := PRESETS.get(key) or WORDED.get(key):
        return known
    name = key.replace("_", " ")
    return Target(key, name, f"{name} sounds", name)


def target_named(name: str) -> Target:
    """Return the target that someone means, such as "Snoring" or "throat clearing"."""
    key = key_of(label_name(name))
    for known in (PRESETS | WORDED).values():
        if key in (known.many, known.doing):
            return known
    if not re.search(r"[^\W_]", key):
        raise Refusal(f"{name!r} is not the name of a sound. Give one such as snore.")
    return target_of(key.strip("_"))


def key_of(name: str) -> str:
    """Return a label's name as its key: in lower case, with underscores."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFC", name).strip().casefold())


def label_name(typed: str) -> str:
    """Return a label's name with single spaces. Refuse one that is empty or too long."""
    name = " ".join(typed.split())
    if not name or re.search("[\0-\x1f]", name) or max(len(name), len(key_of(name))) > LONGEST_NAME:
        raise Refusal(f"A label needs a name of 1 to {LONGEST_NAME} characters.")
    return name
