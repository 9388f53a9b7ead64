"""Whether corrected rates hold the truth, on rare-cough studies mixed from held-back sounds.

Usage: python -m tests.benchmarks.rates DATA FOLDER [DRAWS]
FOLDER keeps the mixed audio and its scores for the next run. Making them takes about 15 minutes.
"""

import csv
import json
import subprocess
import sys
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from tests.benchmarks import scratch_site

SEEDS = (0, 1, 2)
MIXING = "--coughs-per-hour 4 --participants 16 --recordings 30 --format flac"
SHARE = 0.056
RECORDINGS_IN_256_HOURS = 7680
# Of the trial: people in each arm, and recordings in each of their two periods.
PEOPLE, RECORDINGS = 8, 240


def prepared(data, folder, seed):
    """Returns the study that was mixed with a seed, imported and scored by the starter."""
    from studyapp.models import Study
    from tests.support.lab import tussis

    name = f"s{seed}"
    if not (folder / name / "truth.csv").exists():
        mixer, sounds = data.parent / "tools" / "mix_study.py", data / "all-sounds.csv"
        options = ["--sounds", sounds, "--seed", str(seed), *MIXING.split()]
        subprocess.run([sys.executable, mixer, folder / name, *options], check=True)
    if not Study.objects.filter(slug=name).exists():
        assert tussis("create_study", name)[0] == 0
        assert tussis("import_recordings", name, folder / name, "--enroll")[0] == 0
    return Study.objects.get(slug=name)


def true_coughing(folder):
    from ingest.audio.spans import Span, to_samples

    truth = defaultdict(list)
    with (folder / "truth.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            if row["label"] == "cough":
                edges = (to_samples(float(row[edge])) for edge in ("start_s", "end_s"))
                truth[row["file"]].append(Span(*edges))
    return truth


def scenes_of(study, folder):
    from models_ml.sampling.excerpts import Detected, FrameScores
    from models_ml.store.features import features_of
    from models_ml.store.model_files import load_contender
    from tests.support.simulated_listening import Scene

    starter, truth = load_contender(study.trained_models.get(number=0)), true_coughing(folder)
    for recording in study.recordings.order_by("pk").prefetch_related("segments", "detections"):
        scores = starter.fitted.model.scores(features_of(recording, starter.detector))[:, 0]
        found = (one for one in recording.detections.all() if one.label_key == "cough")
        yield Scene(
            FrameScores(scores, starter.detector.hop, recording.samples),
            starter.thresholds["cough"],
            sorted(Detected(*one.span, one.score, one.onsets) for one in found),
            [segment.span for segment in recording.segments.all()],
            truth[recording.name],
        )


def with_a_bad_model(scenes):
    """Each recording gets the scores and detections of the next, which say nothing about it."""
    others = [*scenes[1:], scenes[0]]
    return [
        replace(scene, frames=other.frames, detections=other.detections)
        for scene, other in zip(scenes, others, strict=True)
    ]


def show(title, figures):
    print(
        f"{title:52}{figures['held']:6.1%}{figures['bias']:+8.1%} ±{figures['error_of_bias']:.1%}"
        f"{figures['half_width']:9.1%}{figures['model_alone']:+9.0%}",
        flush=True,
    )


def coverage(scenes, rng, draws):
    from tests.support.simulated_listening import BATCH, Pool

    pool = Pool(scenes)
    large = rng.permutation(np.arange(RECORDINGS_IN_256_HOURS) % len(scenes))
    study = pool.study(large)
    print(f"{pool.truth.sum()} episodes in {pool.seconds.sum() / 3600:.0f} h of distinct audio")
    print(f"{'':52}  held    bias       half-width    model")
    half_answered = {0: 0, 20: 0, 40: BATCH // 2}
    for title, one, how in (
        ("256 h, the starter", study, {}),
        ("single coughs, with made-up onsets", Pool(scenes, "coughs").study(large), {}),
        ("a bad model", Pool(with_a_bad_model(scenes)).study(large), {}),
        ("half arrives in five lots during listening", study, {"arrived": _in_five_lots}),
        ("a twentieth arrives after listening", study, {"arrived": lambda spent: 0.95}),
        (
            "the first batch and two more abandoned",
            study,
            {"answered": lambda batch: half_answered.get(batch, BATCH)},
        ),
    ):
        # Its estimates vary so much that more draws are needed to see a bias of 2%.
        show(title, one.trials(rng, draws * (5 if title == "a bad model" else 1), SHARE, **how))
    uniform = study.with_units(weight=np.ones(len(study.units.weight)))
    show("uniform chances", uniform.trials(rng, draws, SHARE))
    unaided = uniform.with_units(by_model=np.zeros(len(study.units.weight)))
    show("uniform chances, and no model", unaided.trials(rng, draws, SHARE))
    show("256 h, hearing 2.3%", study.trials(rng, draws, 0.023))
    show("16 h", pool.study(np.arange(480)).trials(rng, draws, SHARE))
    show("16 h, hearing 10%", pool.study(np.arange(480)).trials(rng, draws, 0.1))
    for goal in (0.25, 0.5):
        people = [pool.study(own) for own in np.split(large, 2 * PEOPLE)]
        show(f"each of 16 people heard until ±{goal:.0%}", until_met(people, draws, goal))
    forecast(study, rng, draws // 10)
    return pool


def _in_five_lots(spent):
    return min(1, 0.5 + 0.1 * int(spent / 0.15))


def until_met(people, draws, goal):
    """Stops each person's listening at the goal, which makes its depth depend on the answers."""
    from models_ml.sampling.estimate import estimate
    from models_ml.sampling.tally import Tally
    from tests.support.simulated_listening import summary

    rng = np.random.default_rng(1)
    tallies = ([one.tally_at_goal(rng, goal) for one in people] for _ in range(draws))
    found = [estimate(Tally.total(own)) for own in tallies]
    return summary(found, sum(one.truth.sum() for one in people))


def forecast(study, rng, draws):
    """Hears 2.3%, then as much in all as the forecast for ±8% asks, on a new draw."""
    from models_ml.sampling.estimate import estimate, listening_needed

    reached = []
    for _ in range(draws):
        first = study.tally(study.listen(rng, 0.023))
        share = (first.heard_s + listening_needed(first, 0.08)) / study.kept_s.sum()
        reached.append(estimate(study.tally(study.listen(rng, share))).precision)
    low, middle, high = np.percentile(reached, [10, 50, 90])
    print(f"Listening as forecast for ±8% gave ±{middle:.1%} (10% to 90%: {low:.1%} to {high:.1%})")


def trial(pool, rng, draws, listening):
    """In the treated arm, recordings that hold a cough come half as often after baseline."""
    from models_ml.sampling.estimate import estimate
    from models_ml.trials.ratios import between_arms, change, geometric_mean

    coughing, quiet = np.flatnonzero(pool.truth > 0), np.flatnonzero(pool.truth == 0)

    def period(share):
        has_cough = rng.random(RECORDINGS) < share
        return np.where(has_cough, rng.choice(coughing, RECORDINGS), rng.choice(quiet, RECORDINGS))

    found = defaultdict(list)
    for _ in range(draws):
        usual = len(coughing) / len(pool.truth) * rng.lognormal(0, 0.3, 2 * PEOPLE)
        effects = np.repeat([1, 0.5], PEOPLE)
        shares = np.column_stack([usual, usual * effects]).ravel()
        study = pool.study(np.concatenate([period(share) for share in shares]))
        chances = study.listen(rng, listening)
        counts = [
            estimate(study.tally(chances, slice(at, at + RECORDINGS)))
            for at in range(0, len(study.truth), RECORDINGS)
        ]
        truths = study.truth.reshape(len(counts), -1).sum(axis=1)
        found["held"] += [one.low <= n <= one.high for one, n in zip(counts, truths, strict=True)]
        ratios = [change(counts[at], 1, counts[at + 1], 1) for at in range(0, len(counts), 2)]
        found["placebo, true ratio 1"].append((geometric_mean(ratios[:PEOPLE]), 1))
        found["treated, true ratio 0.5"].append((geometric_mean(ratios[PEOPLE:]), 0.5))
        found["treated against placebo"].append(
            (between_arms(ratios[PEOPLE:], ratios[:PEOPLE]), 0.5)
        )
    held = np.mean(found.pop("held"))
    print(f"\nA trial of 256 h, hearing {listening:.1%}. A participant's period held {held:.1%}.")
    for title, ratios in found.items():
        corrected, alone = (
            np.exp(np.mean([np.log(getattr(ratio, name)) for ratio, _ in ratios]))
            for name in ("estimate", "by_model")
        )
        held = [ratio.low <= true <= ratio.high for ratio, true in ratios if ratio.low]
        print(
            f"{title:28}corrected {corrected:.3f}, uncorrected {alone:.3f}; "
            f"{len(held)} of {draws} had an interval, and {sum(held)} of those held"
        )


def through_the_api(study, folder):
    """Locks a study, answers its quick check as a script would, and leaves no trace."""
    from django.db import transaction

    from annotation.events.episodes import as_episodes
    from tests.support.lab import Person, run_jobs, tussis
    from tests.support.listener import check

    truth = true_coughing(folder)
    budget = SHARE * sum(study.recordings.values_list("kept_samples", flat=True)) / 16_000
    with transaction.atomic():
        assert tussis("lock", study.slug)[0] == 0
        run_jobs()
        check(Person(study, "listener", "annotator"), truth, seconds=budget)
        rate = json.loads(tussis("rates", study.slug)[1])
        transaction.set_rollback(True)
    true = sum(len(as_episodes(spans)) for spans in truth.values()) / rate["recorded_hours"]
    print(f"{study.slug}, through the API: truth {true:.2f}, {rate['episodes_per_hour']}")


def main(data, folder, draws=200):
    data, folder = Path(data).resolve(), Path(folder)
    scratch_site.start(folder / "home")
    studies = [prepared(data, folder, seed) for seed in SEEDS]
    scenes = [scene for study in studies for scene in scenes_of(study, folder / study.slug)]
    rng = np.random.default_rng(0)
    pool = coverage(scenes, rng, int(draws))
    for listening in (SHARE, 0.023, 0.01):
        trial(pool, rng, int(draws), listening)
    for study in studies:
        through_the_api(study, folder / study.slug)


if __name__ == "__main__":
    main(*sys.argv[1:])
