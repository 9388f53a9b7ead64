"""In the style of DNN16 (Amoh and Odame 2016): a CNN over loud 64 ms patches of a spectrogram.

Too little was published to reproduce it, so the sizes and the training are ours.
"""

import io
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np
import onnxruntime
from scipy import fft, ndimage

from ingest.audio.spans import RATE
from models_ml.detectors.interface import Detector, Example
from models_ml.detectors.parts.onnx_encoder import session_of
from models_ml.detectors.parts.spectra import chunks_with_context, framed, hann
from studyapp.errors import Refusal
from studyapp.targets import COUGH

NEEDS_DEEP = True
FFT_SIZE, STEP = 128, 64
BINS, SPECTRA = 64, 16
# Every patch would take as much room as the audio, so a frame keeps only its loudest.
HOP = 4 * SPECTRA * STEP
FLOOR = 1e-8  # Of power, so that digital silence has a logarithm.
# A patch is loud if it is this far over the quietest one in so many frames around it.
LOUD_DB, BACKGROUND_FRAMES = 6, 17
SMOOTHING = 0.25, 0.5, 0.25
LEARNING_RATE, DROPOUT, GAIN_DB = 0.001, 0.5, 10
COUGHS_IN_A_BATCH, OTHERS_IN_A_BATCH = 16, 48
# These bound the time and the memory of a training.
EPOCHS, MOST_BATCHES, MOST_PATCHES_OF_A_CLASS = 30, 1000, 30_000
SCORED_AT_ONCE = 256
GRAPH = "dnn16.onnx"


def loudest_patches(chunk: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each frame's loudest patch, and the power of its loudest and its quietest."""
    power = np.abs(fft.rfft(framed(chunk, FFT_SIZE, STEP) * hann(FFT_SIZE))[:, 1:]) ** 2
    frames = power.reshape(-1, HOP // STEP, BINS)
    totals = framed(frames.sum(axis=2), SPECTRA, 1).mean(axis=2)
    spectra = totals.argmax(axis=1)[:, None] + np.arange(SPECTRA)
    patches = np.take_along_axis(frames, spectra[..., None], axis=1)
    return np.log10(1 + patches / FLOOR), np.column_stack([totals.max(axis=1), totals.min(axis=1)])


def _as_patches(rows: np.ndarray) -> np.ndarray:
    return rows.reshape(-1, 1, SPECTRA, BINS).astype(np.float32)


class PatchNetwork:
    """The trained network, which runs from ONNX with no PyTorch."""

    def __init__(self, graph: bytes) -> None:
        self.labels = [COUGH]
        self.graph = graph

    def scores(self, features: np.ndarray) -> np.ndarray:
        """Score each loud frame, give the others 0, and smooth the result."""
        scores = np.zeros(len(features))
        loud = np.flatnonzero(features.any(axis=1))
        for at in range(0, len(loud), SCORED_AT_ONCE):
            rows = loud[at : at + SCORED_AT_ONCE]
            (answer,) = self._session.run(None, {"patches": _as_patches(features[rows])})
            scores[rows] = answer[:, 1]
        return ndimage.convolve1d(scores, SMOOTHING, mode="nearest")[:, None]

    def arrays(self) -> dict[str, np.ndarray]:
        return {GRAPH: np.frombuffer(self.graph, np.uint8)}

    @cached_property
    def _session(self) -> onnxruntime.InferenceSession:
        return session_of(self.graph)


def trained(coughs: np.ndarray, others: np.ndarray, seed: int) -> bytes:
    """Train the network on rows of patches, and return it as ONNX."""
    import torch  # Scoring does without it.
    from torch import nn

    torch.manual_seed(seed)
    rng = np.random.default_rng(seed)
    network = nn.Sequential(
        nn.BatchNorm2d(1, affine=False),
        *(nn.Conv2d(1, 16, (3, 9)), nn.MaxPool2d((1, 2)), nn.ReLU()),
        *(nn.Conv2d(16, 16, (3, 5)), nn.MaxPool2d((1, 2)), nn.ReLU()),
        nn.Flatten(),
        *(nn.Linear(16 * 12 * 12, 256), nn.ReLU(), nn.Dropout(DROPOUT)),
        *(nn.Linear(256, 256), nn.ReLU(), nn.Dropout(DROPOUT)),
        nn.Linear(256, 2),
    ).to(memory_format=torch.channels_last)
    truth = torch.tensor([1] * COUGHS_IN_A_BATCH + [0] * OTHERS_IN_A_BATCH)
    batches = min(MOST_BATCHES, -(-EPOCHS * (len(coughs) + len(others)) // len(truth)))
    optimiser = torch.optim.Adam(network.parameters(), LEARNING_RATE, fused=True)
    slowing = torch.optim.lr_scheduler.CosineAnnealingLR(optimiser, batches)
    for _ in range(batches):
        rows = [rng.choice(coughs, COUGHS_IN_A_BATCH), rng.choice(others, OTHERS_IN_A_BATCH)]
        # Patches are in bels, so adding to one changes its gain.
        gains = rng.uniform(-GAIN_DB / 10, GAIN_DB / 10, (len(truth), 1))
        patches = torch.from_numpy(_as_patches((np.vstack(rows) + gains).clip(0)))
        optimiser.zero_grad()
        nn.functional.cross_entropy(network(patches), truth).backward()
        optimiser.step()
        slowing.step()
    file = io.BytesIO()
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        torch.onnx.export(
            nn.Sequential(network.to(memory_format=torch.contiguous_format), nn.Softmax(1)).eval(),
            (torch.zeros(1, 1, SPECTRA, BINS),),
            file,
            input_names=["patches"],
            output_names=["probabilities"],
            dynamic_axes={"patches": {0: "patches"}, "probabilities": {0: "patches"}},
            opset_version=17,
            dynamo=False,
        )
    return file.getvalue()


class Dnn16(Detector):
    name = "dnn16"
    hop = HOP
    features_key = "dnn16-1"
    is_slow = True
    settings = {
        "front_end": {
            "sample_rate": RATE,
            "samples": "mono, from -1 to 1",
            "frame": FFT_SIZE,
            "hop": STEP,
            "window": "periodic Hann",
            "fft_size": FFT_SIZE,
            "value": f"log10(1 + squared magnitude / {FLOOR}), of bins 1 to {BINS}",
            "patch": f"the {SPECTRA} frames in a row with most power, in each {HOP} samples. It "
            f"scores 0 unless it is {LOUD_DB} dB over the quietest in the {BACKGROUND_FRAMES} "
            "such stretches around it",
            "smoothing": list(SMOOTHING),
            GRAPH: f"patches [patches, 1, {SPECTRA} frames, {BINS} bins]; probabilities[:, 1] is "
            "cough",
        }
    }

    def features(self, blocks: Iterable[np.ndarray]) -> np.ndarray:
        """Return a row a frame: its loudest patch, or zeros if that is not loud."""
        patches, powers = [], []
        for chunk in chunks_with_context(blocks, HOP, (FFT_SIZE - STEP) // 2, frames_each=40):
            loudest, power = loudest_patches(chunk)
            patches.append(loudest.reshape(len(loudest), -1).astype(np.float16))
            powers.append(power)
        rows, (most, least) = np.concatenate(patches), np.concatenate(powers).T
        if len(least) > 1:
            least[-1] = least[-2]  # The padding of the last frame is no background.
        background = ndimage.minimum_filter1d(least, BACKGROUND_FRAMES) + BINS * FLOOR
        rows[most < background * 10 ** (LOUD_DB / 10)] = 0
        return rows

    def fit(self, examples: Sequence[Example], labels: Sequence[str], seed: int) -> PatchNetwork:
        rng = np.random.default_rng(seed)
        coughs, others = (_loud_patches(examples, target, rng) for target in (1, 0))
        if not len(coughs) or not len(others):
            raise Refusal(
                f"{self.name} learns from sounds that are {LOUD_DB} dB over their background, both "
                "coughs and others. Label more clips, in several participants, or use encoder."
            )
        return PatchNetwork(trained(coughs, others, seed))

    def load(self, arrays: Mapping[str, np.ndarray]) -> PatchNetwork:
        return PatchNetwork(arrays[GRAPH].tobytes())


def _loud_patches(examples: Sequence[Example], target: int, rng: np.random.Generator) -> np.ndarray:
    rows = [
        one.features[frame]
        for one in examples
        for frame in np.flatnonzero((one.targets[COUGH] == target) & one.features.any(axis=1))
    ]
    return np.array([rows[at] for at in rng.permutation(len(rows))[:MOST_PATCHES_OF_A_CLASS]])


def create(encoder: bytes | None) -> Dnn16:
    return Dnn16()
