from dataclasses import replace

import pytest

from annotation.quality.statistics import ValueWithInterval as Figure
from models_ml.evaluation.concordance import ParticipantHour, figures
from models_ml.models import TrainedModel
from models_ml.verdicts.evidence import Evidence, with_intervals
from models_ml.verdicts.of_comparison import comparison_verdict
from models_ml.verdicts.of_model import accuracy_of, models_verdict
from models_ml.verdicts.of_validation import validation_verdict
from models_ml.verdicts.situation import Situation

STRONG = Evidence(
    recordings=300,
    imported_recordings=300,
    participants=12,
    recorded_hours=10,
    marked=200,
    detected=204,
    matched=184,
    sensitivity=Figure(0.92, 0.87, 0.95),
    precision=Figure(0.9, 0.85, 0.94),
    false_alarms_per_hour=Figure(2, 1.2, 3.1),
    bias=Figure(0.4, -1, 1.8),
    lower_limit=Figure(-7, -9, -5),
    upper_limit=Figure(7.8, 6, 9),
    by_people=20,
)


def model(number=1, recall=0.9, **fields):
    tested = {"clips": 400, "cough_clips": 60, "figures": {"recall": recall, "precision": 0.8}}
    return TrainedModel(pk=number + 1, number=number, **tested | fields)


def validated(**changes):
    return validation_verdict(1, replace(STRONG, **changes), is_locked=False)


def said(verdict):
    return " ".join([verdict.finding, *verdict.caveats])


def test_a_validated_model_is_judged_by_episodes_with_intervals():
    verdict = accuracy_of(model(), STRONG)
    assert (
        verdict.finding
        == "Model 1 found 92 of every 100 cough episodes, with 2.0 false alarms an hour."
    )
    assert "87 to 95 found in 100, and 1.2 to 3.1 false alarms an hour" in said(verdict)
    assert verdict.tone == "good"


@pytest.mark.parametrize(
    "weakness",
    [
        {"participants": 9},
        {"marked": 99, "matched": 95, "detected": 99},
        {"imported_recordings": 299},
        {"is_stale": True},
        {"sensitivity": Figure(0.92, 0.79, 0.95)},
        {"precision": Figure(0.9, 0.79, 0.94)},
    ],
)
def test_any_one_weakness_withholds_praise(weakness):
    assert accuracy_of(model(), replace(STRONG, **weakness)).tone == ""
    assert validated(**weakness).tone != "good"


def test_one_miss_is_never_rounded_to_every_cough():
    nearly = replace(STRONG, sensitivity=Figure(0.998, 0.99, 0.9999))
    assert "found 99 of every 100" in accuracy_of(model(), nearly).finding


def test_a_rough_validation_gives_way_to_the_test_at_training_or_gives_bare_counts():
    rough = replace(STRONG, marked=3, matched=3, detected=4)
    assert "90% of the 60 labelled examples" in accuracy_of(model(), rough).finding
    verdict = accuracy_of(model(0, clips=0, cough_clips=0), rough)
    assert verdict.finding.startswith(
        "The starter found 3 of 3 cough episodes, with 1 false alarm."
    )
    assert "too little to rely on" in said(verdict)


@pytest.mark.parametrize(
    ("fields", "words", "tone"),
    [
        ({"clips": 0, "cough_clips": 0}, "has not been tested", ""),
        ({"cough_clips": 29}, "figures are rough", "warning"),
        ({"awaiting_fine": 13}, "left out 13 likely cough clips", "warning"),
        ({"recall": 0}, "found none of the 60", "warning"),
        ({"needs_retraining": True}, "since been erased", "error"),
    ],
)
def test_what_is_wrong_with_a_test_is_said(fields, words, tone):
    verdict = accuracy_of(model(**fields), None)
    assert words in said(verdict)
    assert verdict.tone == tone


def challenger(mine, **contest):
    return model(2, contest={"against": 1, "mine": mine, "theirs": 0.8} | contest)


@pytest.mark.parametrize(
    ("now", "task"),
    [
        (Situation(None, has_recordings=False), "upload"),
        (Situation(None), "wait for the recordings"),
        (Situation(model(), is_training=True), "wait"),
        (Situation(model(0), missing="Training needs more."), "label more clips, in the coarse"),
        (Situation(model(0), missing="More.", locked=model(0)), "see whether the corrected rates"),
        (Situation(model(needs_retraining=True), missing="More.", locked=model(0)), "label more"),
        (Situation(model(needs_retraining=True)), "train a new model"),
        (Situation(model(needs_retraining=True, pinned=True)), "unpin it"),
        (Situation(model(pinned=True), challenger=challenger(0.9)), "compare the two"),
        (Situation(model(), challenger=challenger(0.9, is_fair=False)), "do more coarse batches"),
        (Situation(model(), challenger=challenger(0.805)), "validate it on whole"),
        (Situation(model(0, clips=0, cough_clips=0)), "train a model, which also tests"),
        (Situation(model(cough_clips=9), fresh=4), "train again"),
        (Situation(model(awaiting_fine=40)), "mark the clips"),
        (Situation(model(cough_clips=9)), "label more clips, so that"),
        (Situation(model(), replace(STRONG, is_stale=True)), "validate it again"),
        (Situation(model(), STRONG), "lock a model"),
        (Situation(model(), STRONG, locked=model(0)), "see whether the corrected rates"),
    ],
)
def test_each_state_has_its_own_next_step(now, task):
    assert models_verdict(now).step.task.startswith(task)


def test_a_close_and_strong_validation_still_asks_for_correction_before_publishing():
    verdict = validated()
    assert verdict.finding.startswith(
        "Model 1 counts 20.4 episodes an hour where people count 20.0."
    )
    assert "The difference is 0.4 (95% interval −1.0 to 1.8)." in verdict.caveats
    assert verdict.tone == "good"
    assert "Still correct any rate that you publish" in said(verdict)


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({"bias": Figure(5, 3, 7)}, "over 10% too many"),
        ({"bias": Figure(-5, -7, -3)}, "over 10% too few"),
        ({"bias": Figure(0, -4, 4)}, "could be more than the 10%"),
        ({"sensitivity": Figure(0.6, 0.5, 0.7)}, "may be cancelling out"),
        ({"marked": 12, "bias": Figure(0, 0, 0)}, "too little to rely on"),
        ({"participants": 4}, "do not allow for how people differ"),
        ({"bias": None}, "Too little is labelled"),
        ({"marked": 0, "by_people": 0}, "Too little is labelled"),
    ],
)
def test_uncorrected_counts_are_refused_with_the_reason(changes, why):
    verdict = validated(**changes)
    assert "Do not use its counts uncorrected" in said(verdict)
    assert why in said(verdict)


def test_a_hairs_breadth_between_models_is_called_level():
    def compared(score, coughs):
        sides = [("A", {"average_precision": 0.9}), ("B", {"average_precision": score})]
        return said(comparison_verdict(sides, coughs))

    assert compared(0.905, 50).startswith("B and A are within 0.01")
    assert compared(0.95, 50).startswith("B did better than A")
    assert "may well be chance" in compared(0.95, 29)


def test_the_bias_is_no_surer_than_its_few_errors_allow_even_if_it_was_stored_so():
    # One false alarm each, so that every resample has the same bias.
    found = figures([ParticipantHour(person, 0.5, 9, 10, 9) for person in range(6)])
    assert found["bias"]["low"] < found["false_alarms_per_hour"]["low"] < 1
    assert found["bias"]["high"] == pytest.approx(found["false_alarms_per_hour"]["high"])
    stored = {"recorded_hours": 3, "marked": 54, "detected": 60, "matched": 54}
    stored["bias"] = {"value": 2, "low": 2, "high": 2}
    assert with_intervals(stored)["bias"] == Figure(**found["bias"])


def test_a_few_false_alarms_are_never_rounded_to_none():
    rare = replace(STRONG, false_alarms_per_hour=Figure(0.04, 0.002, 0.11))
    assert "with 0.04 false alarms an hour" in accuracy_of(model(), rare).finding
    assert "0.002 to 0.1 false alarms" in said(accuracy_of(model(), rare))
