"""WearBreathing's network in PyTorch, and how it is trained. Only training imports this."""

import math
from itertools import pairwise

import numpy as np
import torch
from torch import nn

from models_ml.analyses.parts.breathing.network import FILTERS, KERNEL, POOL, WIDTHS, standardised
from models_ml.analyses.parts.breathing.windows import WINDOW
from models_ml.analyses.parts.learning import Arrays, Examples

# Keras's defaults, which the published network used.
LEARNING_RATE, EPSILON, BATCH = 0.001, 1e-7, 32
DROPOUT = 0.2
EPOCHS_TO_STOP, MOST_EPOCHS = 5, 30


class Network(nn.Module):
    def __init__(self, channels: int, mean_rate: float) -> None:
        super().__init__()
        self.convolution = nn.Conv1d(channels, FILTERS, KERNEL)
        flattened = FILTERS * (WINDOW - (KERNEL - 1) - (POOL - 1))
        self.dense = nn.ModuleList(nn.Linear(a, b) for a, b in pairwise((flattened, *WIDTHS)))
        self.dropout = nn.Dropout(DROPOUT)
        for layer in (self.convolution, *self.dense):
            nn.init.xavier_uniform_(layer.weight)
            nn.init.zeros_(layer.bias)
        # From zero, the output's ReLU can die before it has learned anything.
        nn.init.constant_(self.dense[-1].bias, mean_rate)

    def forward(self, windows: torch.Tensor) -> torch.Tensor:
        active = self.convolution(windows.transpose(1, 2)).relu()
        hidden = nn.functional.max_pool1d(active, POOL, stride=1).flatten(1)
        for layer in self.dense[:-1]:
            hidden = self.dropout(layer(hidden).relu())
        return self.dense[-1](hidden).relu()[:, 0]


def fit_network(
    examples: Examples, taught: np.ndarray, withheld: np.ndarray, channels: int, seed: int = 0
) -> Arrays:
    """Train on the rows `taught`, and keep the weights that do best on the rows `withheld`."""
    torch.manual_seed(seed)
    rng = np.random.default_rng(seed)
    network = Network(channels, float(examples.targets[taught].mean()))
    optimiser = torch.optim.Adam(network.parameters(), LEARNING_RATE, eps=EPSILON, fused=True)

    def errors(rows: np.ndarray) -> torch.Tensor:
        rates = network(torch.from_numpy(standardised(examples.windows[rows, :, :channels])))
        return (rates - torch.from_numpy(examples.targets[rows])).abs()

    best: Arrays = {}
    least, best_epoch = math.inf, 0
    for epoch in range(MOST_EPOCHS):
        network.train()
        for rows in _batches(rng.permutation(taught)):
            optimiser.zero_grad()
            errors(rows).mean().backward()
            optimiser.step()
        network.eval()
        with torch.no_grad():
            error = sum(float(errors(rows).sum()) for rows in _batches(withheld))
        if error < least:
            least, best_epoch = error, epoch
            best = {name: one.numpy().copy() for name, one in network.state_dict().items()}
        elif epoch - best_epoch >= EPOCHS_TO_STOP:
            break
    return best


def _batches(rows: np.ndarray) -> list[np.ndarray]:
    return [rows[at : at + BATCH] for at in range(0, len(rows), BATCH)]
