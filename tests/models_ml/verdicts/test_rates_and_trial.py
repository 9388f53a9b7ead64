from types import SimpleNamespace

import pytest

from models_ml.models import Period
from models_ml.sampling.estimate import Basis, Estimate
from models_ml.trials.figures import Figures, Window
from models_ml.trials.ratios import Ratio
from models_ml.trials.report import RateRow
from models_ml.verdicts.of_rates import rate_verdict
from models_ml.verdicts.of_trial import change_verdict, design_verdict


def row(basis=Basis.CORRECTED, **fields):
    ends = (None, None) if basis == Basis.MODEL else (20, 30)
    figures = Figures(7200, 60, 0, 2, Estimate(24, *ends, basis, 50))
    return RateRow("study", Window.RECORDED, figures, 3, **fields)


def trial(*ratios):
    rows = [
        row(
            arm="Active",
            period=Period(name=f"Week {week}"),
            control_arm="Placebo",
            against_control={"episodes": ratio},
        )
        for week, ratio in enumerate(ratios, 1)
    ]
    return change_verdict(SimpleNamespace(by_arm=rows), is_locked=True, goal_is_for_each=False)


def test_a_corrected_rate_is_given_with_its_interval():
    verdict = rate_verdict(row(), is_locked=True)
    assert "is 12.0 cough episodes an hour" in verdict.finding
    assert verdict.caveats[0].startswith("The 95% interval is 10.0 to 15.0.")
    assert (verdict.tone, verdict.step.route) == ("good", "exports")


@pytest.mark.parametrize(
    "doubt",
    [
        {"is_short_of_goal": True},
        {"left_out": {"unscored": 60}},
        {"members": [row(Basis.PARTLY_CORRECTED)]},
    ],
)
def test_a_rate_with_work_left_is_not_praised(doubt):
    assert rate_verdict(row(), is_locked=True, **doubt).tone == ""


@pytest.mark.parametrize(("is_locked", "task"), [(False, "lock a"), (True, "do the quick check")])
def test_the_models_own_rate_is_not_for_publishing(is_locked, task):
    verdict = rate_verdict(row(Basis.MODEL), is_locked=is_locked)
    assert "Do not publish" in verdict.finding
    assert verdict.step.task.startswith(task)


def test_audio_that_is_all_left_out_is_not_called_missing():
    nothing = RateRow("study", Window.RECORDED, Figures(0, 0, 0, 0), 0)
    verdict = rate_verdict(nothing, is_locked=False, left_out={"no_time": 600, "flagged": 0})
    assert verdict.caveats == ["Why: no believable time."]


def test_a_trial_leads_with_its_last_comparison_and_not_its_strongest():
    strong, null = (Ratio(n, n - 0.2, n + 0.2, Basis.CORRECTED, 1, 16) for n in (0.4, 0.9))
    verdict = trial(strong, null)
    assert verdict.finding == (
        "In the period “Week 2”, the arm “Active” had 0.90 times the episode rate of “Placebo”, "
        "each relative to its baseline."
    )
    assert verdict.caveats[0] == "The 95% interval is 0.70 to 1.10."
    assert "neither shows a difference nor rules one out" in " ".join(verdict.caveats)
    assert "one of 2 comparisons" in " ".join(verdict.caveats)


@pytest.mark.parametrize("basis", [Basis.MODEL, Basis.PARTLY_CORRECTED])
def test_an_uncorrected_ratio_is_not_for_publishing(basis):
    assert "Do not publish" in trial(Ratio(0.5, None, None, basis, 0.7, 16)).finding


def test_a_design_says_what_it_lacks():
    baseline, later = Period(is_baseline=True), Period()
    assert "No periods" in design_verdict([]).finding
    assert "No period is the baseline" in design_verdict([later]).finding
    assert "only a baseline" in design_verdict([baseline]).finding
    assert design_verdict([baseline, later]) is None
