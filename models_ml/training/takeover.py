"""Trains a challenger, and compares it with the model in use."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from annotation.events.episodes import EPISODE_GAP
from models_ml.detectors import SHIPPED_COUNTER
from models_ml.detectors.interface import Detector, Example, Model, Rows
from models_ml.evaluation import folds
from models_ml.evaluation.folds import FittedModels, Report
from models_ml.evaluation.metrics import Curve
from models_ml.evaluation.results import Results
from studyapp.targets import COUGH

# Web processes import this module, and must not load what runs a network.
if TYPE_CHECKING:
    from models_ml.detectors.parts.counter import CoughCounter, ReadSamples
    from models_ml.detectors.parts.finding import ScoredAudio

# A takeover has the whole study scored again, so a tie or a hair's breadth is not enough.
MARGIN = 0.01
FRAMES_AT_ONCE = 2**14


@dataclass
class Contender:
    """A model that is ready to score: its detector, fitted models and thresholds."""

    detector: Detector
    fitted: FittedModels
    thresholds: dict[str, float]
    # The ONNX counter that it was made with. A model from before there was one has none,
    # and nor has a model of any other sound than coughs.
    counter: bytes | None = None
    # Its study's, in samples.
    episode_gap: int = EPISODE_GAP

    @property
    def target(self) -> str:
        """The key of the label that it was trained to find."""
        return self.detector.target

    @property
    def has_exact_edges(self) -> bool:
        """Whether its detections end with the sound. Older models' end with their frames."""
        return self.counter is not None and self.detector.takes_exact_edges

    def scored(
        self, features: Rows, samples: int, read: "ReadSamples", model: Model | None = None
    ) -> "ScoredAudio":
        """Score a recording, with its final model unless one of a fold is given."""
        from models_ml.detectors.parts.finding import ScoredAudio

        model = model or self.fitted.model
        step = FRAMES_AT_ONCE if self.detector.scores_each_frame_alone else len(features)
        pieces = (features[at : at + step] for at in range(0, len(features), step))
        return ScoredAudio(
            np.concatenate([model.scores(piece) for piece in pieces]),
            model.labels,
            self.detector.hop,
            samples,
            read,
            self._counter,
            episode_gap=self.episode_gap,
            has_steady_scores=self.detector.has_steady_scores,
        )

    @cached_property
    def _counter(self) -> "CoughCounter":
        from models_ml.detectors.parts.counter import CoughCounter

        return CoughCounter(self.counter or SHIPPED_COUNTER.read_bytes())

    def results_on(self, examples: Sequence[Example]) -> Results:
        """Test it at its own threshold, each participant by a model that never heard them."""
        scores = self.fitted.held_out_scores(examples)[:, 0]
        return _results(examples, scores, scores >= self.thresholds[self.target])


@dataclass
class Challenge:
    """A newly trained model, with its results on held-out participants."""

    contender: Contender
    results: Results
    # Figures for each label beyond the target.
    other_labels: dict[str, dict[str, float]]


def starter_of(detector: Detector) -> Contender | None:
    """Return the model that a detector has before any labels, if it has one."""
    if detector.starter is None:
        return None
    fitted = FittedModels(detector.starter.model)
    return Contender(detector, fitted, detector.starter_thresholds, SHIPPED_COUNTER.read_bytes())


def train_challenger(
    detector: Detector, examples: Sequence[Example], seed: int, report: Report
) -> Challenge:
    """Fit a model in folds, choose its thresholds, and test it on held-out participants."""
    learned = folds.labels_to_learn(detector, examples)
    # What the starter reports is still reported while the study has too few labels of it.
    inherited = detector.starter_thresholds
    labels = list(dict.fromkeys([*learned, *inherited]))
    fitted = folds.fit_with_folds(detector, examples, labels, seed, report)
    scores = fitted.held_out_scores(examples)
    held = {name: folds.held_out_for(name, detector, fitted, examples, scores) for name in learned}
    if detector.has_steady_scores:
        from models_ml.evaluation.held_out_frames import held_out_frames

        held[detector.target].frames = held_out_frames(detector, fitted, examples)
    thresholds = inherited | {name: held[name].threshold() for name in learned}
    counter = SHIPPED_COUNTER.read_bytes() if detector.target == COUGH else None
    contender = Contender(detector, fitted, thresholds, counter)
    target = held.pop(detector.target)
    others = {
        name: folds.figures_of(one.truth, one.scores, one.found()) | {"clips": int(one.truth.sum())}
        for name, one in held.items()
    }
    return Challenge(contender, _results(examples, target.scores, target.found()), others)


def compare(
    challenger: Results, holder: Results, weights: Mapping[int, float] | None = None
) -> tuple[float, float]:
    """Return each one's average precision on the same clips, with `weights` by clip if given.

    That needs no threshold, and the order of scores is what the queue uses.
    """

    def precision(results: Results) -> float:
        own = np.array([weights[clip] if weights else 1 for clip in results.clips.tolist()])
        if not (counted := own > 0).any():
            return 0.0
        curve = Curve.of(results.truth[counted], results.scores[counted], own[counted])
        return round(curve.average_precision, 4)

    return precision(challenger.agreed_with(holder)), precision(holder.agreed_with(challenger))


def is_better(mine: float, theirs: float) -> bool:
    """Say whether an average precision is higher by enough for a takeover."""
    return round(mine - theirs, 4) >= MARGIN


def _results(examples: Sequence[Example], scores: np.ndarray, found: np.ndarray) -> Results:
    clips, participants, truth = zip(
        *((e.clip, e.participant, e.cough) for e in examples), strict=True
    )
    return Results(np.array(clips), np.array(participants), np.array(truth), scores, found)
