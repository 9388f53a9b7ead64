"""Says how far a model's hourly count is from people's, and whether it can go uncorrected."""

from annotation.quality.statistics import ValueWithInterval
from models_ml.verdicts.evidence import ACCURATE, AMPLE_EPISODES, AMPLE_PARTICIPANTS, Evidence
from models_ml.verdicts.verdict import (
    COUGHS,
    UPLOAD,
    WAIT,
    Step,
    Tone,
    Verdict,
    decimal,
    interval,
    name_of,
    sentence,
    without_a_model,
)
from studyapp.models import Role
from studyapp.targets import Target

# The whole interval of the bias must lie within this share of people's rate.
CLOSE = 0.1

IMPORT = Step(
    "import complete labels for some recordings, or have annotators label every clip of them",
    [Role.RESEARCHER, Role.COORDINATOR],
    "Import labels",
    "import_labels",
)
AGAIN = Step("validate again, to take in the new labels")
LOCK = Step(
    "lock a model, so that a sample of listening can correct its count",
    [Role.RESEARCHER],
    "Lock a model",
    "measures",
    "#lock",
)
REPORT = Step(
    "see whether the corrected rates are ready to report", (), "See the rates", "measures"
)


def validation_verdict(
    number: int | None,
    evidence: Evidence | None,
    *,
    is_locked: bool,
    is_running: bool = False,
    has_recordings: bool = True,
    sound: Target = COUGHS,
) -> Verdict:
    """Judge the validation of the active model, whose `number` is None if there is none yet."""
    if number is None and has_recordings and not sound.is_cough:
        return without_a_model("There is no model to validate yet.", sound)
    if number is None:
        step = WAIT if has_recordings else UPLOAD
        return Verdict("There is no model to validate until a recording is scored.", step=step)
    name = name_of(number)
    untested = ["Nothing shows how close it comes to people here, so do not use it uncorrected."]
    if evidence is None:
        step = Step("wait for the result, which will show here" if is_running else "validate again")
        return Verdict(sentence(f"{name} has not been validated yet."), untested, step=step)
    if not evidence.recordings:
        finding = f"{name} has not been validated, because no recording was fully labelled."
        return Verdict(sentence(finding), untested, step=AGAIN if evidence.is_stale else IMPORT)
    step = AGAIN if evidence.is_stale else REPORT if is_locked else LOCK
    if evidence.bias is None or not evidence.marked:
        finding = f"Too little is labelled to say how close {name} comes to people's hourly count."
        caveats = [*evidence.caveats(), "Do not use its counts uncorrected."]
        return Verdict(finding, caveats, Tone.WARNING, AGAIN if evidence.is_stale else IMPORT)
    tone, ruling, reason = _ruling(evidence, evidence.bias, sound)
    bias = evidence.bias
    finding = (
        f"{sentence(name)} counts {decimal(evidence.by_people + bias.value)} episodes an hour "
        f"where people count {decimal(evidence.by_people)}. {ruling}"
    )
    difference = f"The difference is {decimal(bias.value)}{interval(bias.low, bias.high)}."
    caveats = [difference, *filter(None, [reason]), *_single_hours(evidence), *evidence.caveats()]
    return Verdict(finding, caveats, tone, step)


def _single_hours(evidence: Evidence) -> list[str]:
    lower, upper = evidence.lower_limit, evidence.upper_limit
    if not lower or not upper or lower.value == upper.value:
        return []
    return [
        f"Single hours differ by {decimal(lower.value)} to {decimal(upper.value)} "
        "(95% limits of agreement)."
    ]


def _ruling(evidence: Evidence, bias: ValueWithInterval, sound: Target) -> tuple[Tone, str, str]:
    """Return the tone, whether the counts can go uncorrected, and any sentence that says why."""
    margin = CLOSE * evidence.by_people
    do_not = "Do not use its counts uncorrected."
    if evidence.is_rough:
        return Tone.WARNING, do_not, ""
    if bias.low > margin or bias.high < -margin:
        way = "many" if bias.value > 0 else "few"
        return Tone.WARNING, do_not, f"It counts over {CLOSE:.0%} too {way} on average."
    if bias.low < -margin or bias.high > margin:
        reason = f"The true difference could be more than the {CLOSE:.0%} that is acceptable."
        return Tone.WARNING, do_not, reason
    if not evidence.is_accurate:
        reason = (
            "Its average is close, but misses and false alarms may be cancelling out: "
            f"sensitivity and precision are not both shown to reach {ACCURATE:.0%}."
        )
        return Tone.WARNING, do_not, reason
    if not evidence.is_ample or not evidence.is_independent or evidence.is_stale:
        reason = (
            f"That would take an up-to-date test on {AMPLE_EPISODES} episodes from "
            f"{AMPLE_PARTICIPANTS} participants, all with complete imported labels."
        )
        return (
            Tone.PLAIN,
            "That is close, but not yet grounds to use its counts uncorrected.",
            reason,
        )
    less = "cough less" if sound.is_cough else f"have fewer {sound.many}"
    return (
        Tone.GOOD,
        "That is close enough to use uncorrected, as an average over recordings like these.",
        "Still correct any rate that you publish or compare: false alarms weigh more in those who "
        f"{less}, and the model also counts other people's {sound.many}.",
    )
