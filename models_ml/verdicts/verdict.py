"""What a verdict is made of, and how its figures are written. models_ml/verdict.html shows one."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from studyapp.models import Role
from studyapp.targets import COUGH, Target, target_of

MOST_DIGITS = 3
COUGHS = target_of(COUGH)


class Tone(StrEnum):
    """How a verdict should be taken. The values are classes of the stylesheet."""

    PLAIN = ""
    GOOD = "good"
    WARNING = "warning"
    ERROR = "error"


@dataclass(frozen=True)
class Step:
    """What to do next. Someone who has none of the `roles` is told to ask the first of them."""

    # An imperative with no capital or full stop, so that it can also follow "ask a researcher to".
    task: str
    # Empty if anyone who sees the page can do it.
    roles: Sequence[str] = ()
    button: str = ""
    # The name of a route that takes the study, and what follows its address.
    route: str = ""
    suffix: str = ""


@dataclass(frozen=True)
class Verdict:
    """A finding in one sentence, the sentences that keep it honest, and what to do next."""

    finding: str
    caveats: Sequence[str] = ()
    tone: Tone = Tone.PLAIN
    step: Step | None = None


UPLOAD = Step("upload some recordings", [Role.COORDINATOR], "Upload recordings", "upload")
WAIT = Step("wait for the recordings to be scored, which starts by itself after any embargo")
TRAIN = Step("see under Models what training still needs", (), "Models", "models")


def without_a_model(finding: str, sound: Target) -> Verdict:
    """Give a finding whose cause is that a study with no starter has no model in use."""
    why = f"Tussis has no starter for {sound.many}: the study trains a model on people's labels."
    return Verdict(finding, [why], step=TRAIN)


def annotating(task: str) -> Step:
    """Return a step that is done on the Annotate page."""
    return Step(task, [Role.ANNOTATOR, Role.REVIEWER], "Annotate", "annotate")


def counted(number: int, noun: str) -> str:
    """Return "1 clip" or "1,200 clips"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(items: Sequence[str]) -> str:
    """Return "a", "a and b" or "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def in_100(share: float) -> int:
    """Round a share to so many in 100, but never some to none, or most to all."""
    return round(100 * share) if share in (0, 1) else min(99, max(1, round(100 * share)))


def decimal(value: float, digits: int = 1) -> str:
    """Write a figure, with up to three decimals if fewer would make some look like none."""
    while digits < MOST_DIGITS and round(value, MOST_DIGITS) and not round(value, digits):
        digits += 1
    return f"{value:z,.{digits}f}".replace("-", "−")


def interval(low: float | None, high: float | None, digits: int = 1) -> str:
    """Return " (95% interval 1.2 to 3.4)", or nothing if there is none or nothing varied."""
    if low is None or high is None or low == high:
        return ""
    return f" (95% interval {decimal(low, digits)} to {decimal(high, digits)})"


def name_of(number: int) -> str:
    """Return what a model is called inside a sentence."""
    return f"Model {number}" if number else "the starter"


def sentence(text: str) -> str:
    """Give a text its capital, leaving the other letters as they are."""
    return text[:1].upper() + text[1:]
