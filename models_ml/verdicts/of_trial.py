"""Says what a trial's design still lacks, or else how the rate has changed from baseline."""

from collections.abc import Sequence

from models_ml.models import Period
from models_ml.sampling.estimate import Basis
from models_ml.trials.ratios import Ratio
from models_ml.trials.report import Report
from models_ml.verdicts.of_rates import EXPORT
from models_ml.verdicts.of_validation import LOCK
from models_ml.verdicts.verdict import COUGHS, Step, Tone, Verdict, annotating, counted, decimal
from studyapp.models import Role
from studyapp.targets import Target

GOAL_FOR_EACH = Step(
    "set the goal for each participant and period, so that the quick check reaches them all",
    [Role.RESEARCHER],
    "Set the goal",
    "measures",
    "#lock",
)


def design_verdict(periods: Sequence[Period], sound: Target = COUGHS) -> Verdict | None:
    """Say what the periods lack for a change from baseline, or return None if they lack nothing."""
    if not periods:
        return Verdict(
            "No periods are defined, so there is no change from baseline to show.",
            [f"A study that only describes {sound.doing} does not need any."],
            step=Step("add a baseline period and at least one other, below"),
        )
    if not any(period.is_baseline for period in periods):
        finding = "No period is the baseline, so there is no change from baseline to show."
        step = Step("tick Baseline on one period below, and save it")
        return Verdict(finding, tone=Tone.WARNING, step=step)
    if len(periods) == 1:
        finding = "There is only a baseline, so there is nothing to compare it with."
        return Verdict(finding, step=Step("add another period, below"))
    return None


def change_verdict(
    report: Report, *, is_locked: bool, goal_is_for_each: bool, sound: Target = COUGHS
) -> Verdict:
    """Give the change in episodes: against the control if any arm has one, or else for everyone.

    Of several it gives the last in the table, since picking the strongest would mislead.
    """
    found = [
        (
            f"In the period “{row.period}”, the arm “{row.arm}” had",
            f"times the episode rate of “{row.control_arm}”, each relative to its baseline",
            row.against_control["episodes"],
        )
        for row in report.by_arm
        if "episodes" in row.against_control
    ] or [
        (
            f"In the period “{row.period}”, participants had",
            "times their baseline episode rate",
            row.changes["episodes"],
        )
        for row in report.by_period
        if "episodes" in row.changes
    ]
    if not found:
        return Verdict(
            "Nobody has a rate both at baseline and in another period yet.",
            ["Each takes 5 minutes of audio."],
            step=Step("check that the periods below cover the days that were recorded"),
        )
    before, after, ratio = found[-1]
    finding = f"{before} {decimal(ratio.estimate, 2)} {after}"
    has_control = any(row.against_control for row in report.by_arm)
    caveats = _caveats(ratio, len(found), sound, has_control=has_control)
    if ratio.basis == Basis.CORRECTED:
        return Verdict(f"{finding}.", caveats, step=EXPORT)
    why = "is the model's alone" if ratio.basis == Basis.MODEL else "needs more listening"
    step = annotating("do more of the quick check") if goal_is_for_each else GOAL_FOR_EACH
    return Verdict(
        f"{finding}. Do not publish this yet.",
        [f"It {why}.", *caveats],
        Tone.WARNING,
        step if is_locked else LOCK,
    )


def _caveats(ratio: Ratio, comparisons: int, sound: Target, *, has_control: bool) -> list[str]:
    said = [
        f"A ratio below 1 means less {sound.doing}.",
        f"The ratio uses geometric means over {counted(ratio.participants, 'participant')}.",
    ]
    if ratio.low is not None and ratio.high is not None:
        said.insert(0, f"The 95% interval is {decimal(ratio.low, 2)} to {decimal(ratio.high, 2)}.")
    if ratio.basis == Basis.MODEL:
        said.append("A model's false alarms pull a ratio towards 1.")
    elif ratio.basis == Basis.CORRECTED and (ratio.low is None or ratio.high is None):
        said.append("They are too few or too alike for an interval, so it may well be chance.")
    elif ratio.low is not None and ratio.high is not None and ratio.low <= 1 <= ratio.high:
        said.append("The interval includes 1, so it neither shows a difference nor rules one out.")
    if ratio.is_padded:
        said.append("A count was zero, so half an episode was added to each.")
    if not has_control:
        said.append("With no control arm to compare, a change cannot be put down to a treatment.")
    if comparisons > 1:
        said.append(f"This is one of {comparisons} comparisons, which are all under Rates.")
    return [*said, "Nothing is adjusted for covariates, several comparisons or repeated looks."]
