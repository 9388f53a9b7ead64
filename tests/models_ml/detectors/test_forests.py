import io

import numpy as np
import pytest
from sklearn import ensemble

from models_ml.detectors.parts.forests import SCORED_AT_ONCE, Trees

pytestmark = pytest.mark.once

RNG = np.random.default_rng(0)
SEEN, UNSEEN = RNG.normal(size=(300, 4)), RNG.normal(size=(SCORED_AT_ONCE + 5, 4))
FOODS = np.array(["apple", "chips", "water"], dtype=object)[(SEEN[:, :2] > 0).sum(axis=1)]


def stored(fitted):
    file = io.BytesIO()
    np.savez(file, other=np.ones(2), **Trees.of(fitted).arrays("food_"))
    file.seek(0)
    return Trees.load(np.load(file, allow_pickle=False), "food_")


@pytest.mark.parametrize("labels", [FOODS, FOODS == "apple"], ids=["three", "two"])
@pytest.mark.parametrize(
    "model",
    [
        ensemble.RandomForestClassifier(5, min_samples_leaf=3, class_weight="balanced"),
        ensemble.HistGradientBoostingClassifier(max_iter=5),
    ],
    ids=["forest", "boosted"],
)
def test_a_stored_classifier_scores_as_scikit_learn_does(model, labels):
    trees = stored(model.set_params(random_state=0).fit(SEEN, labels))
    assert np.allclose(trees.scores(UNSEEN), model.predict_proba(UNSEEN), rtol=0, atol=1e-12)
    assert trees.predict(UNSEEN).tolist() == model.predict(UNSEEN).tolist()
    assert trees.scores(UNSEEN[:0]).shape == (0, len(model.classes_))


def test_a_stored_regressor_predicts_as_scikit_learn_does():
    model = ensemble.RandomForestRegressor(5, random_state=0).fit(SEEN, SEEN[:, 0] * SEEN[:, 1])
    assert np.allclose(stored(model).predict(UNSEEN), model.predict(UNSEEN), rtol=0, atol=1e-12)
