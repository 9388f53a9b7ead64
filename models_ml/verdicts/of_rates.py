"""Says what the study's rate is, or a participant's, and whether it can be reported."""

from collections.abc import Mapping, Sequence

from models_ml.sampling.cells import CAUSES
from models_ml.sampling.estimate import Basis, Estimate
from models_ml.trials.figures import Window
from models_ml.trials.report import RateRow
from models_ml.verdicts.of_validation import LOCK
from models_ml.verdicts.verdict import (
    COUGHS,
    TRAIN,
    UPLOAD,
    WAIT,
    Step,
    Tone,
    Verdict,
    annotating,
    decimal,
    without_a_model,
)
from studyapp.models import Role
from studyapp.targets import Target

WHEN = {
    Window.RECORDED: "",
    Window.WHOLE_DAY: " over 24 hours",
    Window.AWAKE: " while awake",
    Window.ASLEEP: " while asleep",
}
LISTEN = annotating("do the quick check, which corrects the model's count")
EXPORT = Step(
    "export the rates, which come with a methods paragraph",
    [Role.RESEARCHER, Role.COORDINATOR],
    "Export",
    "exports",
    "?measures=1",
)


def rate_verdict(
    row: RateRow,
    *,
    is_locked: bool,
    is_short_of_goal: bool = False,
    left_out: Mapping[str, float] | None = None,
    members: Sequence[RateRow] = (),
    sound: Target = COUGHS,
    needs_model: bool = False,
) -> Verdict:
    """Judge the rate of a participant, or of the whole study, whose `members` are their rows.

    `left_out` has the seconds of audio that do not count, by cause.
    """
    rate, causes = row.episodes, [cause for cause, seconds in (left_out or {}).items() if seconds]
    is_waiting = "unscored" in causes
    if rate is None and is_waiting and needs_model:
        return without_a_model("Nothing is counted yet, so there is no rate.", sound)
    if rate is None:
        return _no_rate(row, causes)
    if row.figures.is_all_silence:
        return _all_silence(row)
    whose = f"{row.participant.code}'s average" if row.participant else "the study's rate"
    figure = f"{whose} is {decimal(rate.estimate)} {sound.one} episodes an hour{WHEN[row.window]}"
    step = LISTEN if is_locked else LOCK
    if is_waiting and needs_model:
        finding = f"In only the recordings that people labelled in full, {figure}."
        caveat = "The rest wait for a model, and may well differ, so do not publish this."
        return Verdict(finding, [caveat], Tone.WARNING, TRAIN)
    if rate.basis == Basis.MODEL:
        caveat = "A model's count includes its false alarms, and can be several times the truth."
        finding = f"By the model alone, {figure}. Do not publish this: it is not corrected."
        return Verdict(finding, [caveat], Tone.WARNING, step)
    if rate.basis == Basis.PARTLY_CORRECTED:
        finding = f"Partly corrected, {figure}. It needs more listening before you publish it."
        return Verdict(finding, [_scope(rate)], Tone.WARNING, step)
    caveats = [_scope(rate)]
    rated = [one.episodes for one in members if one.episodes]
    if short := sum(one.basis != Basis.CORRECTED for one in rated):
        caveats.append(
            f"Of the {len(rated):,} rates by participant, {short:,} cannot be reported yet."
        )
    if is_waiting:
        caveats.append("Some audio is under embargo or not scored yet, and is not in this rate.")
    finding = f"Corrected by listening, {figure}."
    if is_short_of_goal:
        caveats.insert(
            1, "You can report the rate with its interval, though your goal is not met yet."
        )
        return Verdict(finding, caveats, Tone.PLAIN, LISTEN)
    if row.participant:
        return Verdict(finding, caveats)
    return Verdict(finding, caveats, Tone.PLAIN if short or is_waiting else Tone.GOOD, EXPORT)


def _scope(rate: Estimate) -> str:
    if rate.low is None or rate.high is None or rate.low == rate.high:
        return "People have heard all that is not silent, so there is no sampling error."
    return (
        f"The 95% interval is {decimal(rate.low)} to {decimal(rate.high)}. It is for what people "
        "would mark if they heard all of this audio, and not for other times or other people."
    )


def _all_silence(row: RateRow) -> Verdict:
    return Verdict(
        f"The rate{WHEN[row.window]} is 0 only because all the audio was removed as silence.",
        ["A recorder that is too quiet, or was left behind, gives the same result."],
        Tone.WARNING,
        Step("play some of the recordings before you report it", (), "Recordings", "recordings"),
    )


def _no_rate(row: RateRow, causes: Sequence[str]) -> Verdict:
    if row.figures.recorded_s and row.window == Window.WHOLE_DAY:
        needs = "It needs 5 minutes of audio awake, and 5 minutes asleep."
        return Verdict("There is too little audio for a 24-hour rate.", [needs])
    if row.figures.recorded_s:
        finding = f"There is too little audio for a rate{WHEN[row.window]}."
        return Verdict(finding, ["A rate needs 5 minutes of audio."], step=UPLOAD)
    if "unscored" in causes:
        finding = "There is no rate yet, because the audio is under embargo or not scored yet."
        return Verdict(finding, step=WAIT)
    if causes and row.window in (Window.RECORDED, Window.WHOLE_DAY):
        why = [f"Why: {'; '.join(CAUSES[cause].lower() for cause in causes)}."]
        return Verdict("There is no rate, because all the audio was left out.", why, Tone.WARNING)
    return Verdict(f"No audio has been counted{WHEN[row.window]} yet.", step=UPLOAD)
