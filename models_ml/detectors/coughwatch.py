"""CoughWatch (Liaqat 2020): a small convolutional network over a clip's gammatone spectrogram."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from models_ml.detectors.interface import Detector, Example
from models_ml.detectors.parts import gammatone
from models_ml.detectors.parts.clip_network import FRAMES, ClipNetwork, padded

NEEDS_DEEP = True
NOISE_SHARE = 0.01
# Bounds the memory of a training, to about 500 MB. Clips with a cough are kept first.
MOST_CLIPS = 5000


def versions_of(pcm: np.ndarray, rng: np.random.Generator) -> list[np.ndarray]:
    """Return three variants of a clip to train on.

    One has its even samples dropped and interpolated, one its odd samples, and one has noise added.
    """
    places = np.arange(len(pcm))
    samples = pcm.astype(np.float32)
    kept = (places[first::2] if len(pcm) > 1 else places for first in (1, 0))
    noise = rng.normal(0, NOISE_SHARE * np.abs(samples).max(), len(pcm))
    return [*(np.interp(places, at, samples[at]) for at in kept), samples + noise]


class CoughWatch(Detector):
    name = "coughwatch"
    hop = gammatone.FRAME
    features_key = "gammatone-1"
    is_slow = True
    settings = {
        "front_end": gammatone.FRONT_END
        | {
            "audio.onnx": f"gammatone [1, {FRAMES}, {gammatone.BANDS}], padded with zeros; "
            "probabilities[0, 1] is cough"
        }
    }

    def __init__(self) -> None:
        self._quadrupled: dict[int, np.ndarray] = {}

    def features(self, blocks: Iterable[np.ndarray]) -> np.ndarray:
        return gammatone.spectrogram(blocks)

    def fit(self, examples: Sequence[Example], labels: Sequence[str], seed: int) -> ClipNetwork:
        from models_ml.detectors.parts.clip_training import AudioNetwork, trained

        chance = {one.clip: np.random.default_rng([seed, one.clip]).random() for one in examples}
        coughs, others = (
            sorted((e for e in examples if e.cough is side), key=lambda e: chance[e.clip])
            for side in (True, False)
        )
        chosen = [*coughs[: MOST_CLIPS // 2], *others][:MOST_CLIPS]
        inputs = {"gammatone": np.stack([self._versions(example, seed) for example in chosen])}
        return ClipNetwork(trained(AudioNetwork, inputs, np.array([e.cough for e in chosen]), seed))

    def load(self, arrays: Mapping[str, np.ndarray]) -> ClipNetwork:
        return ClipNetwork.load(arrays)

    def _versions(self, example: Example, seed: int) -> np.ndarray:
        """Return the features of a clip and its variants, made once for all the folds."""
        if example.clip not in self._quadrupled:
            rng = np.random.default_rng([seed, example.clip])
            made = (
                self.features([version.astype(np.float32)])
                for version in versions_of(example.audio(), rng)
            )
            self._quadrupled[example.clip] = np.stack(
                [padded(one) for one in (example.features, *made)]
            )
        return self._quadrupled[example.clip]


def create(encoder: bytes | None) -> CoughWatch:
    return CoughWatch()
