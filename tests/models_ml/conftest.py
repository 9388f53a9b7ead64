import pytest

from ingest.audio.spans import RATE
from ingest.audio.synthetic import scene


@pytest.fixture
def label_scenes(lab):
    """Adds fully labelled synthetic recordings of four clips each, shared among three people."""

    def add(seeds, rename=None):
        rows = ["file,start_s,end_s,label"]
        for seed in seeds:
            made = scene(seed, seconds=40)
            lab.record(made.audio, name=f"{seed}.wav", code=f"P{seed % 3}")
            for (start, end), kind in made.events:
                rows.append(
                    f"{seed}.wav,{start / RATE},{end / RATE},{(rename or {}).get(kind, kind)}"
                )
        assert lab.run("import_labels", "\n".join(rows), "--complete")[0] == 0

    return add


@pytest.fixture
def labelled(lab, label_scenes):
    label_scenes(range(6))
    return lab
