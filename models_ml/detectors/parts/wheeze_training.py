"""Tailor's wheeze network in PyTorch, and how it is trained. Only training imports this."""

import io
import warnings
from itertools import pairwise

import numpy as np
import torch
from torch import nn

CHANNELS = (16, 32, 48, 64)
LEARNING_RATE, EPOCHS, DROPOUT, BATCH = 1e-4, 40, 0.2, 32


class SeparableNetwork(nn.Module):
    """One plain convolution, then depthwise-separable blocks, pooled over the whole window."""

    def __init__(self) -> None:
        super().__init__()
        layers = [nn.Conv2d(1, CHANNELS[0], 3, padding=1, bias=False), nn.BatchNorm2d(CHANNELS[0])]
        for narrow, wide in pairwise(CHANNELS):
            layers += [
                nn.MaxPool2d(2),
                nn.ReLU(),
                nn.Conv2d(narrow, narrow, 3, padding=1, groups=narrow, bias=False),
                nn.Conv2d(narrow, wide, 1, bias=False),
                nn.BatchNorm2d(wide),
            ]
        self.convolutions = nn.Sequential(*layers, nn.ReLU(), nn.AdaptiveAvgPool2d(1))
        self.last = nn.Sequential(nn.Dropout(DROPOUT), nn.Linear(CHANNELS[-1], 2))

    def forward(self, log_mel: torch.Tensor) -> torch.Tensor:
        return self.last(self.convolutions(log_mel[:, None]).flatten(1))


def trained(windows: np.ndarray, truth: np.ndarray, seed: int) -> bytes:
    """Train the network on windows of log-mel frames, and return it as ONNX."""
    torch.manual_seed(seed)
    network = SeparableNetwork().to(memory_format=torch.channels_last)
    inputs, classes = torch.from_numpy(windows), torch.from_numpy(truth.astype(np.int64))
    optimiser = torch.optim.Adam(network.parameters(), LEARNING_RATE, fused=True)
    for _ in range(EPOCHS):
        for rows in torch.randperm(len(inputs)).tensor_split(-(-len(inputs) // BATCH)):
            optimiser.zero_grad()
            nn.functional.cross_entropy(network(inputs[rows]), classes[rows]).backward()
            optimiser.step()
    file = io.BytesIO()
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        torch.onnx.export(
            nn.Sequential(network.to(memory_format=torch.contiguous_format), nn.Softmax(1)).eval(),
            (inputs[:1],),
            file,
            input_names=["log_mel"],
            output_names=["probabilities"],
            dynamic_axes={"log_mel": {0: "windows"}, "probabilities": {0: "windows"}},
            opset_version=17,
            dynamo=False,
        )
    return file.getvalue()
