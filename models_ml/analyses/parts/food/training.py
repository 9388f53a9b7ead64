"""Trains the audio classifier, and tests it on people whom it never saw."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from sklearn.ensemble import RandomForestClassifier

from models_ml.analyses.interface import Block
from models_ml.analyses.parts.food import marker
from models_ml.analyses.parts.food.classifier import FORMAT, OTHER, PIEZO, Classifier, Sounds
from models_ml.analyses.parts.food.counts import Found, counted_in_audio
from models_ml.analyses.parts.food.examples import FEATURES, piezo_swallows, windows_of
from models_ml.analyses.parts.food.scores import class_scores, event_scores, outcomes
from models_ml.analyses.parts.learning import (
    FEWEST_MARKS,
    FEWEST_PEOPLE,
    MOST_FOLDS,
    Arrays,
    Labelled,
    Trained,
    evenly,
)
from models_ml.detectors.parts.forests import Trees
from models_ml.detectors.parts.track_statistics import ranked
from studyapp.errors import Refusal

TREES, KEPT_FEATURES, FEATURES_A_SPLIT = 100, 160, 13
# Of the sound, and again of other sounds. It bounds the memory and time of training.
MOST_WINDOWS = 8000
RANKED_OF_A_CLASS = 500
LEAST_F1 = 0.5
TRAINED = "Trained classifier"

Progress = Callable[[str], None]
# What one input's training gives: its report, and unless it is of no use, its arrays by fold.
Part = tuple[dict[str, Any], list[Arrays]]


def train(sound: str, people: Mapping[int, Labelled], progress: Progress) -> Trained:
    """Train on the audio and on the piezo readings, as far as there are labels for each."""
    # Those with the same kinds of label are spread over the folds.
    order = sorted(people, key=lambda one: (_kinds_of_label(people[one]), one))
    fold_of = {person: place % MOST_FOLDS for place, person in enumerate(order)}
    parts, missing = {}, {}
    for name, trainer in {"audio": _of_audio, "piezo": _of_piezo}.items():
        if any(one.stretches if name == "audio" else one.foods for one in people.values()):
            try:
                parts[name] = trainer(sound, people, fold_of, progress)
            except Refusal as refusal:
                missing[name] = str(refusal)
    if not parts:
        raise Refusal(" ".join(missing.values()) or "No labelled audio can be read.")
    used = {name: folds for name, (_, folds) in parts.items() if folds}
    heading = {"format": np.array(FORMAT), "sound": np.array(sound)}
    models = [
        heading | {key: array for arrays in fold for key, array in arrays.items()}
        for fold in zip(*used.values(), strict=True)
    ]
    report = {name: own | {"is_used": bool(folds)} for name, (own, folds) in parts.items()}
    summary = {
        "people": len(people),
        "best": f"A forest on {' and one on '.join(used or parts)}",
        "missing": list(missing.values()),
    }
    return Trained(report | summary, models, fold_of)


def _kinds_of_label(person: Labelled) -> tuple[bool, bool]:
    return sum(len(one.marks) for one in person.stretches) >= FEWEST_MARKS, bool(person.foods)


def _of_audio(
    sound: str, people: Mapping[int, Labelled], fold_of: Mapping[int, int], progress: Progress
) -> Part:
    windows, whose = [], []
    for number, (person, own) in enumerate(people.items(), 1):
        progress(f"Reading participant {number} of {len(people)}")
        windows += windows_of(own.stretches, sound, MOST_WINDOWS // len(people))
        whose += [person] * (len(windows) - len(whose))
    folds = np.array([fold_of[person] for person in whose])
    names, is_clip = (
        np.array([one.name for one in windows], str),
        np.array([w.is_clip for w in windows], bool),
    )
    _refuse_too_few(
        np.array(whose)[is_clip & (names != OTHER)],
        f"{sound}s marked one by one, in audio that has a start time and is not flagged",
    )
    if len(set(folds[names == OTHER].tolist())) < 2 or (names == OTHER).sum() < 2 * FEWEST_MARKS:
        raise Refusal(
            f"Training also needs {2 * FEWEST_MARKS} sounds that are not {sound}s, from several "
            "participants. Mark whole clips in the fine stage, import labels as complete, or mark "
            "some talk or noise."
        )
    rare = _rare_foods(names[is_clip], folds[is_clip])
    names[np.isin(names, rare)] = ""
    rows = np.stack([one.features for one in windows])
    classifiers = []
    votes, foods = np.zeros(len(rows)), np.zeros(len(rows), names.dtype)
    for fold in range(count := max(fold_of.values()) + 2):
        progress(f"Training forest {fold + 1} of {count}")
        classifier, columns = _fitted(sound, rows[folds != fold], names[folds != fold])
        votes[folds == fold], foods[folds == fold] = classifier.read(
            rows[folds == fold][:, columns]
        )
        classifiers.append(classifier)
    is_named = is_clip & (names != OTHER) & (names != "")
    of_foods = class_scores(names[is_named], foods[is_named]) if is_named.any() else None
    names_food = bool(of_foods and of_foods["beats_commonest"])
    progress("Testing on running audio")
    report = {
        "marks": int((is_clip & (names != OTHER)).sum()),
        "running": _on_running_audio(
            sound, people, {p: classifiers[f] for p, f in fold_of.items()}
        ),
        "clips": class_scores(names[is_clip], np.where(votes >= 0.5, foods, OTHER)[is_clip]),
        "foods": of_foods,
        "rare_foods": rare,
    }
    on_clips = class_scores(names[is_clip] != OTHER, votes[is_clip] >= 0.5)
    if why := _why_not_used(report["running"], on_clips):
        return report | {"why_not_used": why}, []
    return report, [one._replace(names_food=names_food).arrays() for one in classifiers]


def _of_piezo(
    sound: str, people: Mapping[int, Labelled], fold_of: Mapping[int, int], progress: Progress
) -> Part:
    """Learn the food of each swallow that the counter finds during a span of one food."""
    rows, named, whose = [], [], []
    for number, (person, own) in enumerate(people.items(), 1):
        progress(f"Reading the piezo sensor of participant {number} of {len(people)}")
        for row, food in evenly(list(piezo_swallows(own)), MOST_WINDOWS // len(people)):
            rows.append(row)
            named.append(food)
            whose.append(person)
    names, folds = np.array(named, str), np.array([fold_of[person] for person in whose])
    is_kept = ~np.isin(names, _rare_foods(names, folds))
    _refuse_too_few(np.array(whose)[is_kept], "swallows in piezo readings with a labelled food")
    features, names, folds = np.array(rows)[is_kept], names[is_kept], folds[is_kept]
    forests, guesses = [], np.zeros_like(names)
    for fold in range(max(fold_of.values()) + 2):
        is_held_out = folds == fold
        forest = RandomForestClassifier(TREES, random_state=0)
        forests.append(Trees.of(forest.fit(features[~is_held_out], names[~is_held_out])))
        guesses[is_held_out] = forests[-1].predict(features[is_held_out])
    report: dict[str, Any] = {"foods": class_scores(names, guesses)}
    if not report["foods"]["beats_commonest"]:
        return report | {"why_not_used": "it did not clearly beat always naming the commonest"}, []
    return report, [trees.arrays(PIEZO) for trees in forests]


def _refuse_too_few(whose: np.ndarray, what: str) -> None:
    having = sum(count >= FEWEST_MARKS for count in Counter(whose.tolist()).values())
    if having < FEWEST_PEOPLE:
        raise Refusal(
            f"Training needs {FEWEST_PEOPLE} participants who each have {FEWEST_MARKS} {what}, "
            f"and found {having}."
        )


def _rare_foods(names: np.ndarray, folds: np.ndarray) -> list[str]:
    """Return the foods that cannot be both learned and tested: too few, or all in one fold."""
    return [
        food
        for food in sorted(set(names.tolist()) - {"", OTHER})
        if (names == food).sum() < FEWEST_MARKS or len(set(folds[names == food].tolist())) < 2
    ]


def _fitted(sound: str, rows: np.ndarray, names: np.ndarray) -> tuple[Classifier, np.ndarray]:
    """Rank the features on these rows alone, and return a forest on the best, and their columns."""
    # Every class counts alike, or what tells two foods apart would rank below the rest.
    random = np.random.default_rng(0)
    even = np.concatenate(
        [random.choice(np.flatnonzero(names == one), RANKED_OF_A_CLASS) for one in np.unique(names)]
    )
    columns = ranked(rows[even], names[even])[:KEPT_FEATURES]
    forest = RandomForestClassifier(TREES, max_features=FEATURES_A_SPLIT, random_state=0)
    trees = Trees.of(forest.fit(rows[:, columns], names))
    return Classifier(sound, [FEATURES[column] for column in columns], trees), columns


def _on_running_audio(
    sound: str, people: Mapping[int, Labelled], classifiers: Mapping[int, Classifier]
) -> dict[str, Any] | None:
    """Score the classifier, and what needs no training, wherever every sound was marked."""
    found: dict[str, dict[int, np.ndarray]] = defaultdict(lambda: defaultdict(lambda: np.zeros(4)))
    seconds = 0.0
    for person, own in people.items():
        methods: dict[str, Callable[[Block], Iterable[Found]]] = {
            TRAINED: classifiers[person].find,
            "Band-pass marker": marker.gated_peaks,
            "Every sound": lambda piece: Sounds(piece, sound).each(),
        }
        if sound != "swallow":
            del methods["Band-pass marker"]
        for stretch in (one for one in own.stretches if one.complete):
            blocks = list(stretch.read())
            for name, find in methods.items():
                outcome = outcomes(stretch, counted_in_audio(blocks, sound, find), sound)
                found[name][person] += outcome
            seconds += outcome[-1] / stretch.weight
    if sum(own[:2].sum() for own in found[TRAINED].values()) < FEWEST_MARKS:
        return None
    return {
        "seconds": seconds,
        "methods": [{"name": name} | event_scores(found[name]) for name in found],
    }


def _why_not_used(running: dict[str, Any] | None, on_clips: dict[str, Any]) -> str:
    if running is None:
        is_good = on_clips["beats_commonest"] and on_clips["classes"][-1]["f1"] >= LEAST_F1
        return "" if is_good else "it did not tell the marked clips from other sounds well enough"
    trained, *untrained = running["methods"]
    if trained["f1"] < LEAST_F1:
        return f"its F1 on running audio was under {LEAST_F1}"
    best = max(untrained, key=lambda method: method["f1"])
    return f"it did worse than “{best['name']}”" if trained["f1"] < best["f1"] else ""
