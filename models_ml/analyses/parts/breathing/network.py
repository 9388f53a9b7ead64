"""Runs WearBreathing's network in NumPy, so that only training needs PyTorch."""

from collections.abc import Mapping

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

FILTERS, KERNEL, POOL, WIDTHS = 16, 5, 10, (128, 64, 1)
AT_ONCE = 64


def network_rates(model: Mapping[str, np.ndarray], windows: np.ndarray) -> np.ndarray:
    """Return the network's rate for each window."""
    rates = np.empty(len(windows))
    for at in range(0, len(windows), AT_ONCE):
        rates[at : at + AT_ONCE] = _forward(model, standardised(model, windows[at : at + AT_ONCE]))
    return rates


def standardised(model: Mapping[str, np.ndarray], windows: np.ndarray) -> np.ndarray:
    """Return the channels that the model reads, scaled as its training set's were."""
    centre, spread = model["channel_mean"], model["channel_sd"]
    return (windows[..., : len(centre)] - centre) / spread


def _forward(model: Mapping[str, np.ndarray], windows: np.ndarray) -> np.ndarray:
    patches = sliding_window_view(windows, KERNEL, axis=1)
    filtered = np.tensordot(patches, model["convolution.weight"], ((2, 3), (1, 2)))
    active = np.maximum(filtered + model["convolution.bias"], 0)
    pooled = sliding_window_view(active, POOL, axis=1).max(axis=3)
    hidden = pooled.transpose(0, 2, 1).reshape(len(windows), -1)
    for layer in range(len(WIDTHS)):
        weight, bias = model[f"dense.{layer}.weight"], model[f"dense.{layer}.bias"]
        hidden = np.maximum(hidden @ weight.T + bias, 0)
    return hidden[:, 0]
