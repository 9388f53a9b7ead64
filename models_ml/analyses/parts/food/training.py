"""Trains the classifiers of audio and of piezo readings, and tests them on unseen people."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from sklearn.ensemble import RandomForestClassifier

from models_ml.analyses.parts.food.classifier import (
    FORMAT,
    LEAST_VOTE,
    OTHER,
    PIEZO,
    Classifier,
)
from models_ml.analyses.parts.food.examples import FEATURES, piezo_swallows, windows_of
from models_ml.analyses.parts.food.running_audio import running_scores
from models_ml.analyses.parts.food.scores import class_scores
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
        "best": ". ".join(_described(sound, name, report[name]) for name in used),
        "missing": list(missing.values()),
    }
    return Trained(report | summary, models, fold_of)


def _described(sound: str, name: str, report: Mapping[str, Any]) -> str:
    """Say for the datasheet what one input's forest does, and how well on held-out people."""
    does = []
    if report.get("finds") and report["running"]:
        own = report["running"]["methods"][0]
        does.append(
            f"finds {sound}s with an F1 of {own['f1']:.2f}, and {own['false_per_hour']:,.0f} false "
            f"ones an hour (upper 95% limit {own['false_per_hour_high']:,.0f}) in labelled audio"
        )
    elif report.get("finds"):
        does.append(f"finds {sound}s, and how many of them are false is unknown")
    if report.get("names_food", True):
        does.append(f"names the food of {report['foods']['accuracy']:.0%} of {sound}s rightly")
    return f"On held-out participants, a forest on {name} {'. It '.join(does)}"


def _kinds_of_label(person: Labelled) -> tuple[bool, bool]:
    return sum(len(one.marks) for one in person.stretches) >= FEWEST_MARKS, bool(person.foods)


def _of_audio(
    sound: str, people: Mapping[int, Labelled], fold_of: Mapping[int, int], progress: Progress
) -> Part:
    """Learn to find the sound and to name its food. Either can be of use without the other."""
    rows, names, is_clip, whose = _windows(sound, people, progress)
    folds, is_other = np.array([fold_of[person] for person in whose]), names == OTHER
    rare = _rare_foods(names[is_clip], folds[is_clip])
    names[np.isin(names, rare)] = ""
    is_named = is_clip & ~is_other & (names != "")
    has_others = len(set(folds[is_other])) > 1 and is_other.sum() >= 2 * FEWEST_MARKS
    # Swallows have a marker to find them, so foods alone are worth learning.
    if not has_others and (sound != "swallow" or len(set(names[is_named])) < 2):
        raise Refusal(
            f"Training also needs {2 * FEWEST_MARKS} sounds that are not {sound}s, from several "
            "participants. Mark whole clips in the fine stage, import labels as complete, or mark "
            "some “talk” or “noise”."
        )
    classifiers, votes, foods = [], np.zeros(len(rows)), np.zeros_like(names)
    for fold in range(count := max(fold_of.values()) + 2):
        progress(f"Training forest {fold + 1} of {count}")
        held_out = folds == fold
        classifier, columns = _fitted(sound, rows[~held_out], names[~held_out])
        votes[held_out], foods[held_out] = classifier.read(rows[held_out][:, columns])
        classifiers.append(classifier)
    progress("Testing on running audio")
    finders = {person: classifiers[fold].find for person, fold in fold_of.items()}
    running = running_scores(sound, people, finders)
    is_found = votes >= LEAST_VOTE
    why = _why_not_used(running, class_scores(~is_other[is_clip], is_found[is_clip]))
    why = why if has_others else "it had too few other sounds to learn from"
    of_foods = class_scores(names[is_named], foods[is_named]) if is_named.any() else None
    finds, names_food = not why, bool(of_foods and of_foods["beats_commonest"])
    report = {
        "finds": finds,
        "names_food": names_food,
        "why_not_used": why,
        "marks": int((is_clip & ~is_other).sum()),
        "running": running,
        "clips": class_scores(names[is_clip], np.where(is_found, foods, OTHER)[is_clip]),
        "foods": of_foods,
        "rare_foods": rare,
    }
    is_used = finds or (names_food and sound == "swallow")
    used = (one._replace(finds=finds, names_food=names_food) for one in classifiers if is_used)
    return report, [one.arrays() for one in used]


def _windows(
    sound: str, people: Mapping[int, Labelled], progress: Progress
) -> tuple[np.ndarray, ...]:
    """Return each field of everybody's windows as an array, and last whose they are."""
    found = []
    for number, (person, own) in enumerate(people.items(), 1):
        progress(f"Reading participant {number} of {len(people)}")
        windows = windows_of(own.stretches, sound, MOST_WINDOWS // len(people))
        found += [(window, person) for window in windows]
    _refuse_too_few(
        [person for window, person in found if window.is_clip and window.name != OTHER],
        f"{sound}s marked one by one, in audio that has a start time and is not flagged",
    )
    return tuple(map(np.array, zip(*((*window, person) for window, person in found), strict=True)))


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


def _refuse_too_few(whose: Iterable[int], what: str) -> None:
    having = sum(count >= FEWEST_MARKS for count in Counter(whose).values())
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


def _why_not_used(running: dict[str, Any] | None, on_clips: dict[str, Any]) -> str:
    # Where most sounds are marked, saying yes to all has a good F1, and has learned nothing.
    if not on_clips["beats_commonest"] or on_clips["classes"][-1]["f1"] < LEAST_F1:
        return "it did not tell the marked clips from other sounds well enough"
    if running is None:
        return ""
    trained, *untrained = running["methods"]
    if trained["f1"] < LEAST_F1:
        return f"its F1 on running audio was under {LEAST_F1}"
    best = max(untrained, key=lambda method: method["f1"])
    return f"it did worse than “{best['name']}”" if trained["f1"] < best["f1"] else ""
