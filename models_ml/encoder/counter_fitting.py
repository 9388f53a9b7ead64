"""The cough counter's network, and its training."""

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from models_ml.detectors.parts.log_mel import BANDS
from models_ml.encoder.counter_scenes import CounterMixer
from models_ml.encoder.network import Residual, normalised
from models_ml.encoder.optimiser import Optimiser

BATCH, WIDTH = 16, 48
# Onsets are a few frames in a hundred.
ONSET_WEIGHT = 6


def _layer(
    inputs: int, outputs: int, size: tuple[int, int], bands_stride: int = 1, dilation: int = 1
) -> nn.Sequential:
    padding = (dilation * (size[0] // 2), 1 if bands_stride > 1 else 0)
    convolution = nn.Conv2d(
        inputs, outputs, size, (1, bands_stride), padding, (dilation, 1), bias=False
    )
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


class CounterNetwork(nn.Module):
    """For each log-mel frame, the logits that a cough begins and that a brief sound goes on."""

    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            _layer(2, 16, (3, 6), 4),
            _layer(16, 24, (3, 3), 2),
            _layer(24, WIDTH, (1, BANDS // 8)),
            *(Residual(_layer(WIDTH, WIDTH, (3, 1), 1, reach)) for reach in (1, 2, 4, 8, 16, 1)),
            nn.Conv2d(WIDTH, 2, 1),
        )

    def forward(self, log_mel: Tensor) -> Tensor:
        levels = normalised(log_mel).contiguous(memory_format=torch.channels_last)
        return self.layers(levels)[..., 0].transpose(1, 2)


def fit_counter(
    mixer: CounterMixer, steps: int, seed: int, report: Callable[[str], None]
) -> CounterNetwork:
    """Train the counter on the mixer's scenes."""
    torch.manual_seed(seed)
    network = CounterNetwork().to(memory_format=torch.channels_last)
    optimiser = Optimiser(network, steps)
    for step in range(steps):
        scenes = [mixer.timed_scene() for _ in range(BATCH)]
        frames, targets = (
            torch.from_numpy(np.stack(part)).float() for part in zip(*scenes, strict=True)
        )
        weights = ~targets.isnan() * torch.tensor([ONSET_WEIGHT, 1.0])
        loss = functional.binary_cross_entropy_with_logits(
            network(frames), targets.nan_to_num(), weights
        )
        optimiser.descend(loss)
        if step % 500 == 499:
            report(f"Counter, step {step + 1} of {steps}: loss {loss.item():.3f}")
    return network.eval()
