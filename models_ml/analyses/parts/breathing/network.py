"""Runs WearBreathing's network in NumPy, so that only training needs PyTorch."""

from collections.abc import Mapping

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

FILTERS, KERNEL, POOL, WIDTHS = 16, 5, 10, (128, 64, 1)
AT_ONCE = 64
AXES, LEAST_SD = 3, 1e-6


def network_rates(model: Mapping[str, np.ndarray], windows: np.ndarray) -> np.ndarray:
    """Return the network's rate for each window."""
    rates, channels = np.empty(len(windows)), model["convolution.weight"].shape[1]
    for at in range(0, len(windows), AT_ONCE):
        some = windows[at : at + AT_ONCE, :, :channels]
        rates[at : at + AT_ONCE] = _forward(model, standardised(some))
    return rates


def standardised(windows: np.ndarray) -> np.ndarray:
    """Centre each window's channels, and scale each sensor's three axes together to an SD of 1.

    The source gives no scaling. By the whole training set's SD, which posture and walking set, a
    breath would be a hundredth of the input, and posture would tell the network who is wearing it.
    """
    centred = windows - windows.mean(axis=1, keepdims=True)
    by_sensor = (centred**2).mean(axis=1).reshape(len(windows), -1, AXES).mean(axis=2)
    return centred / np.sqrt(by_sensor).clip(LEAST_SD).repeat(AXES, axis=1)[:, None]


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
