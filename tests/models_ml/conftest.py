import pytest

from ingest.audio.spans import RATE
from ingest.audio.synthetic import scene


@pytest.fixture
def labelled(lab):
    """Three participants, each with two fully labelled synthetic recordings of four clips."""
    rows = ["file,start_s,end_s,label"]
    for seed in range(6):
        made = scene(seed, seconds=40)
        lab.record(made.audio, name=f"{seed}.wav", code=f"P{seed % 3}")
        rows += [f"{seed}.wav,{s / RATE},{e / RATE},{kind}" for (s, e), kind in made.events]
    assert lab.run("import_labels", "\n".join(rows), "--complete")[0] == 0
    return lab
