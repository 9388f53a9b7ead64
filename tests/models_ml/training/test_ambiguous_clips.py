"""Clips that a window search is unsure of go to people first."""

import numpy as np
import pytest

from tests.support.lab import clips_of
from tests.support.sounds import RATE, room
from tests.support.training import train

pytestmark = pytest.mark.once

SECONDS = 3
# The pitch of a hum that is always marked, of one that is half of the time, and of one never.
ALWAYS, SOMETIMES, NEVER = 250, 1000, 4000


def hum(hertz):
    """The same each time but for its last sample, so that nothing else tells two apart."""
    audio = 0.2 * np.sin(2 * np.pi * hertz * np.arange(SECONDS * RATE) / RATE)
    return np.append(audio[:-1], room(0.01)[0] * 20)


@pytest.mark.slow
def test_an_ambiguous_clip_is_heard_first_proposed_and_counted(lab, monkeypatch):
    monkeypatch.setattr("annotation.queue.selection.RANDOM_SHARE", 0)
    monkeypatch.setattr("models_ml.detectors.window_search.WindowSearch.is_slow", True)
    monkeypatch.setattr("models_ml.store.scoring.SUGGESTION_EASING", 1)
    lab.set(silence="off", retrain_after=0, queue_order="likeliest", coarse_batch_size=3)
    rows = ["file,start_s,end_s,label"]
    for code in "ABC":
        for at, hertz in enumerate([ALWAYS, SOMETIMES, SOMETIMES, NEVER]):
            lab.record(hum(hertz), name=f"{code}{at}.wav", code=code)
            rows.append(f"{code}{at}.wav," + (f"0,{SECONDS},cough" if at < 2 else ",,"))
    assert lab.run("import_labels", "\n".join(rows), "--complete")[0] == 0
    number = train("--detector", "window-search", "--pin")["model"]
    lab.study.trained_models.filter(number=number).update(thresholds={"cough": 0.75})
    sure, unsure, clear = (
        lab.record(hum(hertz), code="D").clips.get() for hertz in (ALWAYS, SOMETIMES, NEVER)
    )

    def page():
        return " ".join(lab.researcher.get(f"{lab.url}models/{number}/").text.split())

    assert "7 of the 15 clips</strong> that it has scored are ambiguous, and 1 of those" in page()
    batch = lab.annotator.claim()
    assert clips_of(batch) == [unsure, sure, clear]
    assert len({tuple(task) for task in batch["tasks"]}) == 1  # No field marks it out.
    lab.annotator.answer(batch["tasks"][0], relevant=True)
    assert "and 0 of those wait" in page()
    (fine,) = lab.annotator.tasks("fine")
    assert not unsure.recording.detections.exists()
    assert [proposal["label"] for proposal in fine["proposals"]] == ["cough"]
