"""Reads and applies the shipped decision trees, which `fitting.py` writes.

A branch is {"if": feature, "is_at_most": number, "then": tree, "else": tree}. A leaf gives each
label's share of the training examples that reached it.
"""

import json
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

Tree = Mapping[str, Any]
FOLDER = Path(__file__).parent


@cache
def shipped_tree(name: str) -> Tree:
    return json.loads((FOLDER / f"{name}.json").read_text())


def shares_by(tree: Tree, features: Mapping[str, np.ndarray], labels: Sequence[str]) -> np.ndarray:
    """Return a row for each example, with a column for each label's share."""
    count = len(next(iter(features.values())))
    shares = np.zeros((count, len(labels)))
    waiting = [(tree, np.arange(count))]
    while waiting:
        node, rows = waiting.pop()
        if "if" not in node:
            shares[rows] = [node.get(label, 0) for label in labels]
        elif len(rows):
            is_low = features[node["if"]][rows] <= node["is_at_most"]
            waiting += [(node["then"], rows[is_low]), (node["else"], rows[~is_low])]
    return shares
