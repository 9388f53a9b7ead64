"""CoughWatch's networks in PyTorch, and how they are trained. Only training imports this."""

import copy
import io
import warnings
from collections.abc import Sequence

import numpy as np
import torch
from torch import nn

from models_ml.detectors.parts.gammatone import BANDS

LEARNING_RATE, EPOCHS_TO_SLOW, EPOCHS_TO_STOP, MOST_EPOCHS = 0.001, 3, 15, 60
DROPOUT, BATCH, HELD_BACK = 0.2, 32, 0.15


def _dense(*widths: int) -> nn.Sequential:
    pairs = zip(widths, widths[1:], strict=False)  # noqa: RUF007
    return nn.Sequential(
        *(part for a, b in pairs for part in (nn.Linear(a, b), nn.ReLU(), nn.Dropout(DROPOUT)))
    )


class AudioNetwork(nn.Module):
    """CoughWatch's network over a gammatone spectrogram.

    The last pooling spans the clip, so that a cough is the same wherever it falls.
    """

    def __init__(self) -> None:
        super().__init__()
        sets = (
            (nn.Conv2d(1, 12, (4, 3), (2, 1), 1), (2, 2)),
            (nn.Conv2d(12, 24, 3, 1, 1), (2, 2)),
            (nn.Conv2d(24, 32, (5, 3), 1, (2, 1)), (62, 2)),
        )
        self.convolutions = nn.Sequential(
            *(
                part
                for convolution, pool in sets
                for part in (
                    convolution,
                    nn.BatchNorm2d(convolution.out_channels),
                    nn.MaxPool2d(pool),
                    nn.ReLU(),
                )
            )
        ).to(memory_format=torch.channels_last)
        self.dense = _dense(32 * BANDS // 8, 128, 64, 32)
        self.last = nn.Linear(32, 2)

    def forward(self, gammatone: torch.Tensor) -> tuple[torch.Tensor, ...]:
        hidden = self.dense(self.convolutions(gammatone[:, None]).flatten(1))
        return self.last(hidden), hidden


class FusionNetwork(nn.Module):
    """CoughWatch's network that adds motion to audio.

    It takes the audio network's last hidden layer as an input, which keeps that one frozen.
    """

    def __init__(self) -> None:
        super().__init__()
        self.branches = nn.ModuleList(
            nn.Sequential(
                nn.Conv1d(3, 16, 5, padding=2),
                nn.BatchNorm1d(16),
                nn.MaxPool1d(200),
                nn.ReLU(),
                nn.Flatten(),
                _dense(16, 32),
            )
            for _ in range(2)
        )
        self.joined = nn.Sequential(_dense(96, 32), nn.Linear(32, 2))

    def forward(
        self, hidden: torch.Tensor, accelerometer: torch.Tensor, gyroscope: torch.Tensor
    ) -> tuple[torch.Tensor, ...]:
        motion = [self.branches[0](accelerometer), self.branches[1](gyroscope)]
        return (self.joined(torch.cat([hidden, *motion], 1)),)


class WithSoftmax(nn.Module):
    """Wraps a network for export, so that it gives probabilities."""

    def __init__(self, network: nn.Module) -> None:
        super().__init__()
        self.network = network

    def forward(self, *inputs: torch.Tensor) -> tuple[torch.Tensor, ...]:
        logits, *others = self.network(*inputs)
        return logits.softmax(1), *others


def trained(
    kind: type[nn.Module], inputs: dict[str, np.ndarray], truth: np.ndarray, seed: int
) -> bytes:
    """Train a network with early stopping, and return it as ONNX.

    Each input is indexed by clip and then by version, the original first.
    """
    torch.manual_seed(seed)
    network = kind()
    rng = np.random.default_rng(seed)
    arrays = list(inputs.values())
    versions = next(iter(inputs.values())).shape[1]
    sides = [rng.permutation(np.flatnonzero(truth == side)) for side in (False, True)]
    checking = np.concatenate([side[: round(HELD_BACK * len(side))] for side in sides])
    learning = np.setdiff1d(np.arange(len(truth)), checking)
    if len(set(truth[checking])) < 2:  # Too few to hold any back.
        checking = learning = np.arange(len(truth))
    weights = torch.tensor([1 / max(len(side), 1) ** 0.5 for side in sides])
    loss_of = nn.CrossEntropyLoss(weights / weights.mean(), reduction="sum")

    def loss(clips: np.ndarray, version: np.ndarray | int) -> torch.Tensor:
        batch = (torch.from_numpy(array[clips, version].astype(np.float32)) for array in arrays)
        return loss_of(network(*batch)[0], torch.from_numpy(truth[clips].astype(np.int64)))

    optimiser = torch.optim.Adam(network.parameters(), LEARNING_RATE)
    best = np.inf
    best_state = network.state_dict()
    stale = 0
    for _ in range(MOST_EPOCHS):
        network.train()
        for rows in _batches(rng.permutation(len(learning) * versions)):
            optimiser.zero_grad()
            (loss(learning[rows // versions], rows % versions) / len(rows)).backward()
            optimiser.step()
        network.eval()
        with torch.no_grad():
            checked = sum(float(loss(clips, 0)) for clips in _batches(checking))
        stale = 0 if checked < best else stale + 1
        if not stale:
            best = checked
            best_state = copy.deepcopy(network.state_dict())
        elif stale == EPOCHS_TO_STOP:
            break
        elif stale % EPOCHS_TO_SLOW == 0:
            optimiser.param_groups[0]["lr"] /= 10
    network.load_state_dict(best_state)
    return _exported(network, inputs)


def _batches(rows: np.ndarray) -> Sequence[np.ndarray]:
    return np.array_split(rows, -(-len(rows) // BATCH))


def _exported(network: nn.Module, inputs: dict[str, np.ndarray]) -> bytes:
    outputs = (
        ["probabilities", "hidden"] if isinstance(network, AudioNetwork) else ["probabilities"]
    )
    file = io.BytesIO()
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        torch.onnx.export(
            WithSoftmax(network.to(memory_format=torch.contiguous_format)).eval(),
            tuple(torch.zeros(1, *array.shape[2:]) for array in inputs.values()),
            file,
            input_names=list(inputs),
            output_names=outputs,
            opset_version=17,
            dynamo=False,
        )
    return file.getvalue()
