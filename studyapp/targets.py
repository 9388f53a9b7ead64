"""The sound that a study looks for: the words for it, and the settings that suit it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

COUGH = "cough"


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
        """One of them, with its article: "a cough"."""
        return f"{'an' if self.one[0] in 'aeiou' else 'a'} {self.one}"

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


def target_of(key: str) -> Target:
    """Return a label's preset, or for any other label, plain words and the usual settings."""
    if key in PRESETS:
        return PRESETS[key]
    name = key.replace("_", " ")
    return Target(key, name, f"{name} sounds", name)
