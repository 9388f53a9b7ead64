"""Bites and swallows on generated sounds: the marker, how labels are read, and the scores."""

import numpy as np
import pytest
import soundfile

from models_ml.analyses import bites, swallows
from models_ml.analyses.interface import Block, Context, Value
from models_ml.analyses.parts.food import training
from models_ml.analyses.parts.food.classifier import OTHER
from models_ml.analyses.parts.food.counts import Found, counted, counted_in_audio
from models_ml.analyses.parts.food.examples import windows_of
from models_ml.analyses.parts.food.generated import GULPS, meal
from models_ml.analyses.parts.food.labels import Meaning, meaning_of, single_sounds
from models_ml.analyses.parts.food.scores import event_scores, outcomes
from models_ml.analyses.parts.learning import Labelled, Mark, Stretch
from models_ml.analyses.parts.tallies import tallies_of
from studyapp.errors import Refusal
from tests.support.lab import read_csv, tussis
from tests.support.meals import BURSTS, bite_model, bursts, labelled

pytestmark = pytest.mark.once


@pytest.mark.parametrize(
    ("names", "meaning"),
    [
        (["Bite"], ("bite", "")),
        (["bite of Rye bread"], ("bite", "rye_bread")),
        (["swallow: water"], ("swallow", "water")),
        (["dry swallow"], ("swallow", "dry")),
        (["apple"], ("", "apple")),
        (["talk"], ("", "")),
        (["Biss", "bite"], ("bite", "")),
        (["bite apple", "apple"], ("bite", "apple")),
    ],
)
def test_a_label_names_a_sound_or_a_food(names, meaning):
    assert meaning_of(*names) == meaning


def test_a_meal_names_the_bites_in_it_and_is_no_bite_itself():
    bite, apple = Meaning("bite"), Meaning(food="apple")
    spans = [(0, 30, apple), (2, 3, bite), (40, 41, apple), (40, 41, bite), (50, 90, apple)]
    assert single_sounds(spans) == ([Mark(2, 3, "apple"), Mark(40, 41, "apple")], [(50, 90)])


def test_a_food_at_a_bite_is_no_swallow():
    spans = [(2, 3, Meaning(food="apple")), (9, 10, Meaning(food="water"))]
    assert single_sounds(spans, [Mark(2, 2.5)]) == ([Mark(9, 10, "water")], [])


@pytest.mark.parametrize(("level", "noise", "hum"), [(0.2, 0, 0), (0.02, 0.01, 0), (0.05, 0, 0.1)])
@pytest.mark.parametrize("shape", BURSTS)
def test_the_marker_counts_bursts_in_its_band(shape, level, noise, hum):
    lengths = 0.1, 0.2, 0.4, 0.8
    block = Block(0, 16_000, bursts(shape, lengths, level, noise=noise, hum=hum))
    found = [one.start_s for one in swallows.default([block], Context()) if one.metric == "swallow"]
    assert found == pytest.approx([1, 4, 7, 10], abs=0.3)


def test_a_forest_that_says_yes_to_every_sound_is_not_used(monkeypatch):
    monkeypatch.setattr(training, "TREES", 15)
    people = {}
    for person in range(3):
        samples, marks = meal(["knock"] * 20, person)
        named = [(*one[:2], "bite") for at, one in enumerate(marks) if at % 4]
        people[person] = labelled(samples, named, "bite")
    trained = bites.train(people, lambda _: None)
    assert trained.report["audio"]["running"]["methods"][0]["f1"] > 0.7
    assert not trained.models


def test_the_gate_keeps_swallows_and_drops_what_the_published_marker_takes_for_them():
    samples, marks = meal(["talk", "knock", "swallow water"] * 3)

    def found(method):
        values = swallows.ANALYSIS.methods[method]([Block(0, 16_000, samples)], Context())
        return [one.start_s for one in values if one.metric == "swallow"]

    assert found("default") == pytest.approx([start for start, *_ in marks[2::3]], abs=0.1)
    assert len(found("band-pass")) >= 9


def test_a_bite_pauses_detection_for_two_seconds_across_pieces():
    def find(piece):
        return [Found(at, at + 0.25, 1) for at in (59, 60.5, 61.5) if piece.start <= at < piece.end]

    noise = Block(0, 100, np.random.default_rng(0).normal(size=9000))
    values = counted_in_audio([noise], "bite", find)
    assert [one.start_s for one in values if one.metric == "bite"] == [59, 61.5]


@pytest.mark.parametrize(("gate", "count"), [(0.5, 3), (0.7, 1)])
def test_counts_events_and_foods_agree_under_any_gate(gate, count):
    found = [Found(at, at + 1, sure, "apple") for at, sure in ((1, 0.6), (5, 0.9), (15, 0.9))]
    passed = [one for one in counted("bite", 0, 20, found) if one.quality >= gate]
    totals = {key: one.total for key, one in tallies_of(bites.ANALYSIS.metrics, passed).items()}
    assert totals == {"bites": count, "bite": count, "bite_apple": count}


def test_only_completely_marked_audio_is_scored_and_a_mark_answers_for_one_event():
    marks = [Mark(1, 4), Mark(10, 11), Mark(40, 41)]
    stretch = Stretch(0, 60, list, marks, complete=[(0, 30)], unsure=[(20, 22)])
    values = [Value(at, at + 0.25, "bite", 1, 1) for at in (1, 3.5, 15, 21, 40, 50)]
    assert outcomes(stretch, values, "bite").tolist() == [1, 1, 2, 28]


def test_no_false_event_in_six_minutes_allows_37_an_hour_whatever_they_stand_for():
    for weight in (1, 4):
        scores = event_scores({0: weight * np.array([5, 0, 0, 360])}, 360)
        assert (scores["false_per_hour"], round(scores["false_per_hour_high"])) == (0, 37)


def test_unheard_audio_is_never_learned_as_no_bite():
    samples, marks = meal(["bite apple", "knock", "bite apple", "talk"])
    (whole,) = labelled(samples, marks[:1], "bite").stretches
    unheard = whole._replace(complete=[])
    assert {one.name for one in windows_of([unheard], "bite", 99)} == {"apple"}
    with_talk = unheard._replace(others=[marks[3][:2]])
    assert {one.name for one in windows_of([with_talk], "bite", 99)} == {"apple", OTHER}


def test_bites_without_a_model_say_what_to_do(tmp_path):
    soundfile.write(path := tmp_path / "a.wav", meal(["bite apple"]).samples, 16_000)
    code, out, err = tussis("analyse", "bites", path)
    assert (code, read_csv(out)) == (0, [])
    assert "train_analysis STUDY bites --out" in err


def test_a_model_of_another_sound_or_a_damaged_one_is_refused():
    model = bite_model()
    bites.check_model(model)
    with pytest.raises(Refusal, match="not a model of swallows"):
        swallows.check_model(model)
    for damage in ({"audio_children": model["audio_children"][::-1]}, {"features": np.zeros(3)}):
        with pytest.raises(Refusal, match="damaged"):
            bites.check_model(model | damage)


def test_with_only_foods_labelled_the_marker_finds_swallows_and_the_forest_names_them(monkeypatch):
    monkeypatch.setattr(training, "TREES", 15)
    monkeypatch.setitem(GULPS, "sandwich", (620, 0.28))
    menu = ["swallow water", "swallow sandwich"] * 5
    whole = {person: labelled(*meal(menu, person), "swallow") for person in range(3)}
    people = {key: Labelled([one.stretches[0]._replace(complete=[])]) for key, one in whole.items()}
    trained = swallows.train(people, lambda _: None)
    assert (trained.report["audio"]["finds"], trained.report["audio"]["names_food"]) == (
        False,
        True,
    )
    block = Block(0, 16_000, meal(["talk", "swallow water", "knock"], 5).samples)
    values = swallows.default([block], Context(trained.models[-1]))
    assert [one.metric for one in values if one.value] == ["swallows", "swallow", "swallow_water"]
