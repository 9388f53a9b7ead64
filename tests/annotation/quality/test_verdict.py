from datetime import timedelta

import pytest
from django.utils import timezone

from annotation.quality.label_states import label_states
from annotation.quality.statistics import ValueWithInterval, cohens_kappa
from annotation.quality.verdict import Rating, StageFigure, verdict_on
from annotation.queue.funnel import funnel
from tests.support.lab import run_jobs
from tests.support.sounds import room

GOOD = StageFigure("coarse", 80, ValueWithInterval(0.9, 0.8, 0.95))
LOW = StageFigure("fine", 25, ValueWithInterval(0.4, 0.2, 0.6))


@pytest.mark.parametrize(
    ("clips", "figure", "rating"),
    [
        (50, (0.9, 0.696, 0.95), Rating.GOOD),
        (49, (0.9, 0.8, 0.95), Rating.TOO_FEW),
        (500, (0.9, 0.69, 0.95), Rating.UNCLEAR),
        (500, (0.5, 0.3, 0.70), Rating.UNCLEAR),
        (20, (0.5, 0.3, 0.69), Rating.LOW),
        (500, None, Rating.TOO_FEW),
    ],
)
def test_a_figure_is_rated_by_its_interval_and_its_clips(clips, figure, rating):
    assert StageFigure("coarse", clips, figure and ValueWithInterval(*figure)).rating == rating


def test_perfect_agreement_on_few_clips_is_not_called_good():
    perfect = StageFigure("coarse", 30, cohens_kappa([(True, True), (False, False)] * 15))
    assert verdict_on([perfect])[:2] == (
        "",
        "It is too early to say whether annotators agree well.",
    )


def test_the_verdict_is_good_only_when_every_stage_in_use_is():
    assert verdict_on([GOOD])[:2] == ("good", "Annotators agree well in the coarse stage.")
    assert verdict_on([GOOD, LOW])[:2] == (
        "warning",
        "Annotators disagree too often in the fine stage.",
    )
    partly = verdict_on([GOOD, StageFigure("fine", 0)])
    assert partly.tone == ""
    assert partly.sentence.endswith("too early to judge the fine stage.")
    assert verdict_on([GOOD], drifting=1).tone == "warning"


def test_the_next_step_follows_from_what_is_missing():
    assert verdict_on([GOOD]).next_steps == []
    assert verdict_on([GOOD], to_review=3).next_steps == ["Review the 3 clips in the review queue."]
    alone = [StageFigure("coarse", 0)]
    assert "two people" in verdict_on(alone).next_steps[0]
    assert "Turn on repeats" in verdict_on(alone, has_second_answers=False).next_steps[0]


def test_the_page_judges_real_answers_and_counts_what_waits(lab):
    def page():
        return lab.reviewer.get(f"{lab.url}quality/").text

    lab.set(answers_required=2, clip_seconds=3)
    lab.record(room(49, [(0, 49)]))
    assert "Nobody has annotated yet" in page()
    for person, answers in ((lab.annotator, [1, 0] * 12), (lab.reviewer, [1, 1, 0, 0] * 6)):
        for task, answer in zip(person.tasks(), answers, strict=True):
            person.answer(task, relevant=bool(answer))
        assert ("Agreement is unknown" in page()) == (person is lab.annotator)
    text = page()
    assert "Annotators disagree too often in the coarse stage." in text
    assert (
        "kappa is 0.00 in the coarse stage" in lab.reviewer.get(f"{lab.url}quality/agreement/").text
    )
    assert "12 to review" in text
    states = {name: counts.clips for name, counts in label_states(lab.study)}
    assert (states["Answers differ, not marked"], states["Got a Yes, not marked"]) == (12, 6)
    assert funnel(lab.study).fine_due == 18


def test_figures_that_an_earlier_release_stored_give_no_verdict_until_counted(lab, monkeypatch):
    monkeypatch.setattr("annotation.queue.funnel.LARGE", 0)
    lab.record()
    old = {"disputed": 0, "doubted": 0, "states": [], "drift": "", "silence": "", "performance": ""}
    for name, figures in (("quality", old), ("agreement", "<p>Old tables</p>")):
        lab.study.summaries.create(
            name=name, figures=figures, counted_at=timezone.now() - timedelta(1)
        )
    assert "being counted again" in lab.reviewer.get(f"{lab.url}quality/").text
    assert "Old tables" in lab.reviewer.get(f"{lab.url}quality/agreement/").text
    run_jobs()
    assert "Nobody has annotated yet" in lab.reviewer.get(f"{lab.url}quality/").text
