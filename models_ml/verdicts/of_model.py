"""Says how well a model finds the study's target, and what would make that better or surer."""

from dataclasses import replace

from models_ml.models import FEW_COUGHS, TrainedModel
from models_ml.training.takeover import is_better
from models_ml.verdicts.evidence import Evidence
from models_ml.verdicts.of_validation import LOCK, REPORT
from models_ml.verdicts.situation import Situation
from models_ml.verdicts.verdict import (
    COUGHS,
    UPLOAD,
    WAIT,
    Step,
    Tone,
    Verdict,
    annotating,
    counted,
    decimal,
    in_100,
    name_of,
    sentence,
)
from studyapp.models import Role
from studyapp.targets import Target

# With less sensitivity or precision than this, a model is wrong more often than right.
WEAK = 0.5
RESEARCHERS = [Role.RESEARCHER]
HELD_OUT = "It was tested on people it was not trained on."
WAIT_FOR_TRAINING = Step("wait for the training that is under way")


def models_verdict(now: Situation) -> Verdict:
    """Judge the active model, and say what to do next."""
    if now.active is None:
        return _without_a_model(now)
    verdict = accuracy_of(now.active, now.evidence, now.sound)
    notes, step = _next(now, now.active)
    if now.locked and now.locked != now.active:
        notes.append(f"The corrected rates use {name_of(now.locked.number)}, which is locked.")
    return replace(verdict, caveats=[*verdict.caveats, *notes], step=step)


def accuracy_of(model: TrainedModel, evidence: Evidence | None, sound: Target = COUGHS) -> Verdict:
    """Judge one model: by episodes if there are enough of them, and otherwise by clips."""
    name = sentence(name_of(model.number))
    if evidence and evidence.marked and (not evidence.is_rough or not model.cough_clips):
        verdict = _by_episodes(name, evidence, sound)
    elif model.cough_clips:
        verdict = _by_clips(name, model, sound)
    else:
        unknown = f"Its missed {sound.many} and false alarms here have not been measured."
        verdict = Verdict(f"{name} has not been tested on this study's audio.", [unknown])
    if model.needs_retraining:
        erased = f"{name} learned from data that has since been erased, and must be replaced."
        return Verdict(erased, ["It cannot be pinned, locked or downloaded."], Tone.ERROR)
    return verdict


def _without_a_model(now: Situation) -> Verdict:
    if now.sound.is_cough:
        finding = "There is no model yet. The starter goes to work on the first recording."
        return Verdict(finding, step=WAIT if now.has_recordings else UPLOAD)
    many = now.sound.many
    finding = f"There is no model of {many} yet: the first one learns from this study's labels."
    if now.has_models:
        finding = f"No model of {many} is in use."
    caveats = [
        f"Until one is at work, annotators hear clips in random order, and no {many} are detected."
    ]
    if now.has_models and not now.unused:
        caveats.insert(0, "The earlier ones learned from data that has since been erased.")
    step = Step("train a model, which then goes to work", RESEARCHERS)
    if not now.has_recordings:
        step = UPLOAD
    elif now.is_training:
        step = WAIT_FOR_TRAINING
    elif now.unused:
        step = Step("choose one of the models below, or train a new one", RESEARCHERS)
    elif now.missing:
        caveats.append(now.missing)
        step = annotating("label clips in the coarse and fine stages, or import labels")
    return Verdict(finding, caveats, step=step)


def _by_episodes(name: str, evidence: Evidence, sound: Target) -> Verdict:
    found, false = evidence.sensitivity, evidence.false_alarms_per_hour
    episode = f"{sound.one} episode"
    wrong = evidence.detected - evidence.matched
    if evidence.is_rough or not found or not false:
        finding = (
            f"{name} found {evidence.matched:,} of {counted(evidence.marked, episode)}, "
            f"with {counted(wrong, 'false alarm')}."
        )
        return Verdict(finding, [HELD_OUT, *evidence.caveats()], Tone.WARNING)
    finds = f"{in_100(found.value)} of every 100 {episode}s"
    if found.value == 1:
        finds = f"every {episode} in its test"
    finding = f"{name} found {finds}, with {decimal(false.value)} false alarms an hour."
    caveats = [
        HELD_OUT,
        f"The 95% intervals are {in_100(found.low)} to {in_100(found.high)} found in 100, and "
        f"{decimal(false.low)} to {decimal(false.high)} false alarms an hour.",
    ]
    if wrong:
        caveats.append(f"False alarms are {in_100(wrong / evidence.detected)}% of its count.")
    caveats += evidence.caveats()
    tone = Tone.PLAIN
    if min(found.value, evidence.precision.value if evidence.precision else 0) < WEAK:
        tone = Tone.WARNING
    elif evidence.is_accurate and evidence.is_ample and evidence.is_independent:
        tone = Tone.PLAIN if evidence.is_stale else Tone.GOOD
    return Verdict(finding, caveats, tone)


def _by_clips(name: str, model: TrainedModel, sound: Target) -> Verdict:
    """Give no interval: clips overlap, cluster in people, and were mostly chosen by a model."""
    recall, precision = model.figures["recall"], model.figures["precision"]
    clips = f"{counted(model.cough_clips, 'labelled example')} with {sound.a}"
    share = f"{in_100(recall)}%" if recall else "none"
    finding = f"{name} found {share} of the {clips}."
    caveats = [HELD_OUT]
    if recall:
        caveats.append(f"Of the examples that it picked, {in_100(precision)}% had {sound.a}.")
    caveats.append(
        "Examples are short pieces of audio. Where a model or a person chose them for labelling, "
        "they are not typical, and may flatter it."
    )
    if model.cough_clips < FEW_COUGHS:
        caveats.append(f"With under {FEW_COUGHS} examples of {sound.a}, these figures are rough.")
    if _left_out_many(model):
        left_out = counted(model.awaiting_fine, f"likely {sound.one} clip")
        caveats.append(
            f"The test left out {left_out} that had not "
            "been marked yet, so it may be wrong less often than this says."
        )
    is_weak = min(recall, precision) < WEAK
    return Verdict(finding, caveats, Tone.WARNING if model.is_rough or is_weak else Tone.PLAIN)


def _left_out_many(model: TrainedModel) -> bool:
    return 5 * model.awaiting_fine > model.cough_clips


def _next(now: Situation, active: TrainedModel) -> tuple[list[str], Step]:
    """Return the most pressing step, after any sentences that explain it."""
    if now.is_training:
        return [], WAIT_FOR_TRAINING
    if active.needs_retraining and active.pinned:
        return [], Step("unpin it and train a new model, or use another one below", RESEARCHERS)
    if now.missing and now.locked and not active.needs_retraining:
        # The quick check corrects a locked model's count, so the rates need no training.
        return [now.missing], REPORT
    if now.missing:
        return [now.missing], annotating("label more clips, in the coarse and fine stages")
    if active.needs_retraining:
        return [], Step("train a new model, which will replace it", RESEARCHERS)
    if now.challenger and (waiting := _better_one(now.challenger, active)):
        return waiting
    evidence = now.evidence
    if not active.clips and (evidence is None or evidence.is_rough):
        return [], Step("train a model, which also tests this one", RESEARCHERS)
    if active.is_rough and (evidence is None or evidence.is_rough):
        if now.fresh:
            labelled = counted(now.fresh, "clip")
            return [], Step(f"train again, to take in the {labelled} labelled since", RESEARCHERS)
        if _left_out_many(active):
            return [], annotating("mark the clips that are waiting in the fine stage")
        return [], annotating(f"label more clips, so that the next test has more {now.sound.many}")
    if evidence is None or evidence.is_stale:
        task = "validate it again" if evidence else "validate it on whole recordings"
        return [], Step(task, (), "Open Validation", "validation")
    return [], REPORT if now.locked else LOCK


def _better_one(challenger: TrainedModel, active: TrainedModel) -> tuple[list[str], Step] | None:
    contest, name = challenger.contest, name_of(challenger.number)
    if not is_better(contest["mine"], contest["theirs"]):
        return None
    scores = f"average precision {contest['mine']:.3f} against {contest['theirs']:.3f}"
    if not contest.get("is_fair", True):
        note = (
            f"{name} scored higher ({scores}), but too few clips drawn at random had been heard "
            "for a fair comparison."
        )
        return [note], annotating("do more coarse batches, which include clips drawn at random")
    why = "the active model is pinned" if active.pinned else "it has not been put to use"
    return [f"{name} scored higher on the same examples ({scores}), but {why}."], Step(
        f"compare the two, and decide whether to use {name}",
        RESEARCHERS,
        "Compare them",
        "compare_models",
        f"?a={challenger.number}&b={active.number}",
    )
