"""The model file: the network and Tailor's forest as named arrays, with a format version."""

import io
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from models_ml.analyses.parts.heart import network, tailor
from models_ml.analyses.parts.model_file import read_arrays
from models_ml.detectors.forest import Forest, ForestDetector
from studyapp.errors import Refusal

# Raise it when the features or the network's layout change, since older weights then mean nothing.
FORMAT_VERSION = 1
SHIPPED = Path(__file__).with_name("shipped.npz")
FOREST_ARRAYS = ("roots", "children", "feature", "threshold", "cough_share")
NOT_A_MODEL = "The model is not a file that `tussis train_heart` wrote, or it is damaged."


class HeartModel(NamedTuple):
    weights: network.Weights
    forest: Forest

    def as_bytes(self) -> bytes:
        """Return an .npz file. The same model always gives the same bytes."""
        arrays = {f"network_{name}": matrix for name, matrix in self.weights.items()}
        arrays |= {f"forest_{name}": getattr(self.forest, name) for name in FOREST_ARRAYS}
        file = io.BytesIO()
        np.savez_compressed(file, allow_pickle=False, format_version=FORMAT_VERSION, **arrays)
        return file.getvalue()

    @classmethod
    def of(cls, arrays: Mapping[str, np.ndarray]) -> "HeartModel":
        """Return the model in a file's arrays, or refuse if they are something else."""
        try:
            if int(arrays["format_version"]) != FORMAT_VERSION:
                raise Refusal("The model is from another version of Tussis. Train it again.")
            weights = {name: arrays[f"network_{name}"].astype("f4") for name in network.SHAPES}
            forest = ForestDetector().load(
                {name: arrays[f"forest_{name}"] for name in FOREST_ARRAYS}
            )
            is_sound = forest.trees.is_whole(tailor.WINDOW // 2 + 1) and all(
                matrix.shape == network.SHAPES[name] and np.isfinite(matrix).all()
                for name, matrix in weights.items()
            )
        except (KeyError, TypeError, ValueError):
            is_sound = False
        if not is_sound:
            raise Refusal(NOT_A_MODEL)
        return cls(weights, forest)


@cache
def shipped_model() -> HeartModel:
    return HeartModel.of(read_arrays(SHIPPED))
