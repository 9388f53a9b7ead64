"""The sound that a study looks for: the words for it, and the settings that suit it."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field

from studyapp.errors import Refusal

COUGH = "cough"
LONGEST_NAME = 60
# The first two kinds of text stay as they are: a name in backticks, and what only coughs have.
_COUGH_WORDS = re.compile(
    r"`[^`]*`|\bsingle coughs?\b|\bcough-seconds\b|\b(a cough|cough(?:s|ing)?)\b", re.IGNORECASE
)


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
    # What to tell whoever could turn the speech filter on. docs/accuracy.md has the figures.
    filter_warning: str = "The speech filter scrambles sounds with a pitch, so try it on this one."
    # The top of the annotators' spectrogram: 8, 4 or 2. The lower it is, the finer its tones.
    highest_khz: int = 8

    @property
    def each(self) -> str:
        """A name that can be counted: "cough", or "speech sound"."""
        return self.many.removesuffix("s")

    @property
    def a(self) -> str:
        """One of them, with its article: "a cough", or "a speech sound"."""
        return f"{'an' if self.one[0] in 'aeiou' else 'a'} {self.each}"

    @property
    def is_cough(self) -> bool:
        """Only coughs have a starter model, and single sounds to count within an episode."""
        return self.key == COUGH

    @property
    def first_settings(self) -> dict[str, object]:
        """The settings in which a new study of it differs from the fields' defaults."""
        return {**self.settings} if self.is_cough else {**self.settings, "count_coughs": False}

    def reword(self, text: str) -> str:
        """Turn the product's own words about coughs into words about this sound.

        It is for text that is declared once for all studies. Never give it text that people typed.
        """
        own = {"cough": self.one, "coughs": self.many, "coughing": self.doing, "a cough": self.a}

        def replaced(found: re.Match[str]) -> str:
            if not found[1]:
                return found[0]
            words = own[found[1].lower()]
            return words[0].upper() + words[1:] if found[1][0].isupper() else words

        return _COUGH_WORDS.sub(replaced, text)

    def is_mentioned_in(self, text: str) -> bool:
        """Say whether anyone's text holds its name, in any form: "snore", "Snoring"."""
        stem = self.key.removesuffix("e") if self.doing != self.one else self.key
        return stem in key_of(unicodedata.normalize("NFKC", text))


# In seconds. With a shorter gap, a sound that comes with each breath would be a bout each time.
BREATHS_APART = 10
PRESETS = {
    preset.key: preset
    for preset in (
        Target(COUGH, "cough", "coughs", "coughing", filter_warning=""),
        Target(
            "snore",
            "snore",
            "snores",
            "snoring",
            settings={"silence_over_floor": 6, "episode_gap": 0.5, "bout_gap": BREATHS_APART},
            filter_warning="The speech filter can take a snore for a voice, and scramble it.",
        ),
        Target(
            "wheeze",
            "wheeze",
            "wheezes",
            "wheezing",
            detector="wheeze-tones",
            detector_without_deep="wheeze-tones",
            settings={"silence": "off", "episode_gap": 0.25, "bout_gap": BREATHS_APART},
            filter_warning="The speech filter damages a wheeze: it takes the tone for a voice, "
            "and scrambles it. Leave the filter off.",
            highest_khz=2,
        ),
    )
}

COUGHS = PRESETS[COUGH]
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
    is_countable = re.search(r"\b(sound|noise)s?$", name)  # Such as "bowel sounds".
    many = f"{name.removesuffix('s')}s" if is_countable else f"{name} sounds"
    return Target(key, name, many, name, settings={"ask_severity": False})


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
