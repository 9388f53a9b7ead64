"""The encoder: log-mel frames in, an embedding for every eight of them out."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from models_ml.detectors.parts.log_mel import BANDS

WIDTH = 128
RANGE = 13.8  # 60 dB, in natural log units.
NEIGHBOURHOOD = 8  # Steps on each side, about a second.
REACH_STEPS = 9  # How far the layers look, on each side, in the normalised levels.
CONTEXT_STEPS = 28  # How far away audio can still change a step's embedding.


def _stem(outputs: int) -> nn.Sequential:
    # Shrinking the picture at once saves a third of the time, most of it spent moving memory.
    convolution = nn.Conv2d(2, outputs, (4, 6), (2, 4), 1, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


def _plane(inputs: int, outputs: int, stride: int = 1) -> nn.Sequential:
    # An even kernel where time is halved keeps each step centred on its own frames.
    kernel = (4, 3) if stride == 2 else (3, 3)
    convolution = nn.Conv2d(inputs, outputs, kernel, stride, 1, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(inplace=True))


def _line(inputs: int, size: tuple[int, int], dilation: int = 1) -> nn.Sequential:
    padding = (dilation * (size[0] // 2), 0)
    convolution = nn.Conv2d(inputs, WIDTH, size, 1, padding, (dilation, 1), bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(WIDTH), nn.ReLU(inplace=True))


class Residual(nn.Module):
    def __init__(self, inner: nn.Module) -> None:
        super().__init__()
        self.inner = inner

    def forward(self, x: Tensor) -> Tensor:
        return x + self.inner(x)


class Encoder(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            _stem(32),
            _plane(32, 48, 2),
            Residual(_plane(48, 48)),
            _plane(48, 80, 2),
            Residual(_plane(80, 80)),
            _line(80, (1, BANDS // 16)),
            *(Residual(_line(WIDTH, (3, 1), dilation)) for dilation in (1, 2, 3)),
        )

    def forward(self, log_mel: Tensor) -> Tensor:
        """[batch, frames, bands] to [batch, frames / 8, WIDTH]."""
        return self.embed(normalised(log_mel))

    def embed(self, levels: Tensor) -> Tensor:
        """Do the same, from what `normalised` gives."""
        return self.layers(levels)[..., 0].transpose(1, 2)


def normalised(log_mel: Tensor) -> Tensor:
    """Return levels relative to the nearby peak, and to each band's nearby mean.

    The first removes loudness, and the second the microphone's colour. Both are found at the
    output's rate, which costs little.
    """
    x = log_mel[:, None]
    size, padding = (2 * NEIGHBOURHOOD + 1, 1), (NEIGHBOURHOOD, 0)
    peak = functional.max_pool2d(functional.max_pool2d(x, (8, BANDS)), size, 1, padding)
    peak = functional.avg_pool2d(peak, (5, 1), 1, (2, 0), count_include_pad=False)
    level = (x - _at_frame_rate(peak)).clamp(min=-RANGE) / (RANGE / 4) + 2
    mean = functional.avg_pool2d(
        functional.avg_pool2d(level, (8, 1)), size, 1, padding, count_include_pad=False
    )
    return torch.cat([level, level - _at_frame_rate(mean)], 1)


def _at_frame_rate(x: Tensor) -> Tensor:
    return functional.interpolate(x, scale_factor=(8.0, 1.0))
