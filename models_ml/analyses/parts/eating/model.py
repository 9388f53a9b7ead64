"""The eating model: boosted trees over a window's features, as named arrays with a version."""

import io
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np

from models_ml.analyses.parts.eating import features
from models_ml.analyses.parts.model_file import read_arrays
from models_ml.detectors.parts.forests import BOOSTED, Trees
from studyapp.errors import Refusal

# Raise it when the features change, since older trees then mean nothing.
FORMAT_VERSION = 1
SHIPPED = Path(__file__).with_name("shipped.npz")
PREFIX = "eating_"


def chances(trees: Trees, windows: np.ndarray) -> np.ndarray:
    """Return the chance of eating in each window. It is the same however the watch was worn."""
    each_way = [trees.scores(features.features(windows * signs)) for signs in features.WAYS_WORN]
    return np.mean(each_way, axis=0)[:, 1]


def as_bytes(trees: Trees) -> bytes:
    file = io.BytesIO()
    arrays = trees.arrays(PREFIX)
    np.savez_compressed(file, allow_pickle=False, format_version=FORMAT_VERSION, **arrays)
    return file.getvalue()


def model_in(arrays: Mapping[str, np.ndarray]) -> Trees:
    """Return the model in a file's arrays, or refuse if they are something else."""
    try:
        trees = Trees.load(arrays, PREFIX)
        if int(arrays["format_version"]) != FORMAT_VERSION:
            raise Refusal("The model is from another version of Tussis. Train it again.")
        if (
            (trees.kind, trees.baseline.shape) == (BOOSTED, (1,))
            and np.isfinite(trees.baseline).all()
            and trees.is_whole(features.COUNT)
        ):
            return trees
    except (KeyError, TypeError, ValueError):
        pass
    raise Refusal("The model is not a file that `tussis train_eating` wrote, or it is damaged.")


@cache
def shipped_model() -> Trees:
    return model_in(read_arrays(SHIPPED))
