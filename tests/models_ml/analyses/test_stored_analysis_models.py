"""Models of analyses as a release stored them, with which every later one must measure alike."""

import numpy as np
import pytest

from models_ml.analyses import analysis_named
from tests.stored.make_analysis_models import values_of
from tests.support.server import ROOT

STORED = sorted(ROOT.glob("tests/stored/models-*/analyses/*.npz"))


@pytest.mark.parametrize("path", STORED, ids=lambda path: f"{path.parts[-3]}/{path.stem}")
def test_it_gives_the_same_values_as_it_did(path):
    model = dict(np.load(path))
    samples, metrics, numbers = (model.pop(f"{x}_then") for x in ("input", "metrics", "numbers"))
    if check := analysis_named(path.stem).check_model:
        check(model)
    metrics_now, numbers_now = values_of(path.stem, model, samples)

    assert len(metrics) > 1
    assert metrics_now == metrics.tolist()
    assert np.allclose(numbers_now, numbers, rtol=0, atol=0.01)
