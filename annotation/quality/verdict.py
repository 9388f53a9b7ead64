"""Turns the agreement figures into a verdict and a next step. docs/quality.md gives the rules.

A figure is judged by its interval, and never by its value alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from annotation.quality.statistics import ValueWithInterval

# For kappa and for F1.
TARGET = 0.70
# On fewer clips, even perfect agreement may only show that the hard ones have not come up.
FEWEST_FOR_GOOD = 50

STAGE_NAMES = {"coarse": "the coarse stage", "fine": "the fine stage", "check": "the quick check"}


class Rating(Enum):
    """What one figure shows."""

    GOOD = "Good"
    LOW = "Low"
    UNCLEAR = "Not yet clear"
    TOO_FEW = "Too few clips"


@dataclass(frozen=True)
class StageFigure:
    """The one figure by which a stage's agreement is judged, and the clips that it rests on."""

    stage: str
    clips: int
    figure: ValueWithInterval | None = None

    @property
    def statistic(self) -> str:
        return "F1" if self.stage == "fine" else "kappa"

    @property
    def rating(self) -> Rating:
        if self.figure is None:
            return Rating.TOO_FEW
        # Rounded as pages show them, so that the verdict never contradicts the figure beside it.
        if round(self.figure.high, 2) < TARGET:
            return Rating.LOW
        if round(self.figure.low, 2) < TARGET:
            return Rating.UNCLEAR
        return Rating.GOOD if self.clips >= FEWEST_FOR_GOOD else Rating.TOO_FEW

    def __str__(self) -> str:
        if self.figure is None:
            return f"agreement is unknown in {STAGE_NAMES[self.stage]}"
        value, low, high = (
            f"{number:.2f}".replace("-", "−")
            for number in (self.figure.value, self.figure.low, self.figure.high)
        )
        return (
            f"{self.statistic} is {value} in {STAGE_NAMES[self.stage]} "
            f"(95% interval {low} to {high}, from {self.clips:,} clips)"
        )


class Verdict(NamedTuple):
    """`tone` is good, warning, or empty when nothing can be said yet."""

    tone: str
    sentence: str
    evidence: str
    next_steps: list[str]


def verdict_on(
    inter_rater: Sequence[StageFigure],
    *,
    to_review: int = 0,
    drifting: int = 0,
    has_second_answers: bool = True,
) -> Verdict:
    """Judge the figures of the stages in which anyone has worked.

    `drifting` counts the people who get too few gold clips right. `has_second_answers` says that
    the study's settings give some clips to a second person.
    """
    tone, sentence = _finding(inter_rater)
    steps = []
    if to_review:
        steps.append(f"Review the {_counted(to_review, 'clip')} in the review queue.")
    if drifting:
        tone = "warning"
        who = "One annotator has" if drifting == 1 else f"{drifting} annotators have"
        sentence += f" {who} been getting too many gold clips wrong."
        steps.append("Go through their wrong answers with them.")
    if step := _step_for_agreement(inter_rater, has_second_answers):
        steps.append(step)
    figures = [str(one) for one in inter_rater if one.figure]
    evidence = f"Inter-rater {_listed(figures)}. The target is {TARGET:.2f}." if figures else ""
    return Verdict(tone, sentence, evidence, steps)


def _finding(figures: Sequence[StageFigure]) -> tuple[str, str]:
    if not figures:
        return "", "Nobody has annotated yet, so there is no agreement to judge."
    if not any(one.clips for one in figures):
        return "", "Agreement is unknown, because no two people's answers can be compared yet."
    if low := _stages(figures, Rating.LOW):
        return "warning", f"Annotators disagree too often in {low}."
    good, unsure = _stages(figures, Rating.GOOD), _stages(figures, Rating.UNCLEAR, Rating.TOO_FEW)
    if not unsure:
        return "good", f"Annotators agree well in {good}."
    if good:
        return "", f"Annotators agree well in {good}, but it is too early to judge {unsure}."
    return "", "It is too early to say whether annotators agree well."


def _step_for_agreement(figures: Sequence[StageFigure], has_second_answers: bool) -> str:
    ratings = {one.rating for one in figures}
    if not figures:
        return "Check the labelling guide, and ask annotators to start."
    if Rating.LOW in ratings:
        return "Make the labelling guide clear about the sounds on which people differ."
    if ratings == {Rating.GOOD}:
        return ""
    if not has_second_answers:
        return "Turn on repeats under Quality checks in Settings, so that clips are heard twice."
    if not any(one.clips for one in figures):
        return "Have at least two people annotate. Some clips then go to both."
    return (
        "Keep at least two people annotating. A stage is rated good once it has "
        f"{FEWEST_FOR_GOOD} clips to compare and its whole interval is {TARGET:.2f} or more."
    )


def _stages(figures: Sequence[StageFigure], *ratings: Rating) -> str:
    return _listed([STAGE_NAMES[one.stage] for one in figures if one.rating in ratings])


def _listed(parts: Sequence[str]) -> str:
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if parts[1:] else "".join(parts)


def _counted(count: int, noun: str) -> str:
    return noun if count == 1 else f"{count:,} {noun}s"
