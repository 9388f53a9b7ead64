"""The detectors that pages offer only to a study that asks for them."""

import pytest

from models_ml.detectors import OFFERED_ON_REQUEST
from models_ml.training.plain_names import DETECTORS
from models_ml.training.schedule import TrainingRequest

pytestmark = pytest.mark.once


@pytest.mark.slow
def test_pages_offer_and_train_the_five_only_once_they_are_switched_on(labelled, monkeypatch):
    monkeypatch.setattr("models_ml.detectors.find_spec", lambda name: True)

    def shown_on(page):
        text = labelled.researcher.get(labelled.url + page).text
        return {name for name in OFFERED_ON_REQUEST if DETECTORS[name][0] in text}

    def queued_by_train_every_detector():
        labelled.researcher.post(f"{labelled.url}models/train/", {"every": ""})
        subjects = labelled.study.jobs.filter(kind="train").values_list("subject", flat=True)
        return {TrainingRequest.from_subject(subject)[0] for subject in subjects}

    before = queued_by_train_every_detector()
    assert "symdetector" in before
    assert shown_on("models/") == shown_on("models/detectors/") == set()

    labelled.set(offer_more_detectors=True)
    assert shown_on("models/") == shown_on("models/detectors/") == set(OFFERED_ON_REQUEST)
    assert queued_by_train_every_detector() - before == set(OFFERED_ON_REQUEST)
