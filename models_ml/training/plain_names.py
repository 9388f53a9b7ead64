"""What pages call the detectors and their settings. One that a lab adds keeps its own names."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from studyapp.targets import COUGH

DETECTORS = {
    "encoder": ("Encoder", "A neural network that already knows coughs, adjusted to your labels."),
    "forest": ("Random forest", "A simple baseline that learns from your labels alone."),
    "coughwatch": ("CoughWatch", "A small published neural network that judges whole clips."),
    "coughwatch-fusion": (
        "CoughWatch with motion",
        "Uses movement to ignore other people's coughs. Tested only on generated motion.",
    ),
    "symdetector": ("SymDetector", "A published method that finds loud sounds, then sorts them."),
    "symdetector-boosted": (
        "SymDetector with boosted trees",
        "Finds the same loud sounds, then sorts them with decision trees.",
    ),
    "dnn16": ("In the style of DNN16", "A neural network that judges loud instants, 64 ms long."),
    "two-stage": ("Two stages", "Discards most audio with a cheap model, then sorts the rest."),
    "window-search": (
        "Window search",
        "Moves and lengthens each window until it is sure. People hear the unsure ones first.",
    ),
    "window-search-exhaustive": (
        "Exhaustive window search",
        "Takes the surest of up to 25 windows at each step. People hear the unsure ones first.",
    ),
    "wheeze": ("Wheeze network", "A small published neural network for stethoscope audio."),
    "wheeze-tones": ("Wheeze tones", "Listens for sustained tones in stethoscope audio."),
}
# What differs in a study of any other sound.
SUMMARIES_FOR_OTHER_TARGETS = {
    "encoder": "A neural network that knows many sounds, and learns yours from your labels."
}
SETTINGS = {
    "encoder": ("Encoder version", "Identifies the network that turns sound into numbers."),
    "inverse_penalty": (
        "Regularisation (C)",
        "The smaller it is, the more labels it takes to change the model.",
    ),
    "trees": ("Trees", "How many decision trees vote."),
    "smallest_leaf": ("Smallest leaf", "The fewest stretches of audio that a tree decides from."),
    "rounds": ("Rounds of boosting", "How many times trees are added to mend earlier mistakes."),
    "speech_amr": (
        "Range taken for speech",
        "Audio whose ratio of mean to peak loudness is in this range counts as speech.",
    ),
    "over_speech": ("Loudness over speech", "How many times louder than speech a sound must be."),
    "lengths_tried": ("Window lengths", "How many lengths it tries, in steps of half a second."),
    "kept_of_relevant": (
        "Share kept by the first stage",
        "How much of the marked sound the cheap model let through in training.",
    ),
    "features": ("Features", "How many measures of a window it decides from."),
    "confident_from": (
        "Confidence needed",
        "A window is ambiguous if neither the sound nor its absence is at least this likely.",
    ),
}
DIGITS_OF_A_DIGEST = 12


class Setting(NamedTuple):
    name: str
    value: str
    meaning: str


def detector_title(name: str) -> str:
    return DETECTORS.get(name, (name, ""))[0]


def detector_summary(name: str, target: str = COUGH) -> str:
    if target != COUGH and name in SUMMARIES_FOR_OTHER_TARGETS:
        return SUMMARIES_FOR_OTHER_TARGETS[name]
    return DETECTORS.get(name, (name, ""))[1]


def described_settings(settings: Mapping[str, Any]) -> list[Setting]:
    """Return a model's settings for its page. The front end is for devices, so is left out."""
    described = []
    for key, value in settings.items():
        if key != "front_end":
            name, meaning = SETTINGS.get(key, (key.replace("_", " ").capitalize(), ""))
            text = " to ".join(map(str, value)) if key == "speech_amr" else str(value)
            shown = text[:DIGITS_OF_A_DIGEST] if key == "encoder" else text
            described.append(Setting(name, shown, meaning))
    return described
