"""Any text gives a graph that runs, or a refusal that names the line and the cause."""

import random
import re

import numpy as np
import pytest

from models_ml.planning.wake_up.blocks import KINDS
from models_ml.planning.wake_up.graph import parse
from models_ml.planning.wake_up.hub import Hub, written_level
from models_ml.planning.wake_up.shipped import shipped_graphs
from studyapp.errors import Refusal

pytestmark = pytest.mark.once
PUBLISHED = """ACC_X -> movingAvg(id=1, params={10});
ACC_Y -> movingAvg(id=2, params={10});
ACC_Z -> movingAvg(id=3, params={10});
1,2,3 -> vectorMagnitude(id=4);
4 -> minThreshold(id=5, params={15});
5 -> OUT;
"""
FRAMES = "MIC -> window(id=1, params={8});\n"


@pytest.mark.parametrize(
    "text",
    [
        PUBLISHED,
        "\ufeff" + PUBLISHED.replace("\n", "\r\n"),
        "# Motion\n\n" + PUBLISHED.replace(";\n", "; // 5 -> OUT;\n\n"),
        PUBLISHED.replace("\n", "").replace(" ", ""),
        "\n".join(reversed(PUBLISHED.splitlines())),
    ],
)
def test_the_published_example_wakes_once_its_averages_are_strong(text):
    graph, motion = parse(text), np.zeros((100, 6))
    motion[50:70, :3] = [12, 0, 16]  # Its size is 20, so 8 of the last 10 samples give 16.
    hub = Hub(graph)
    hub.feed(motion)
    assert np.flatnonzero(hub.levels() >= written_level(graph)).tolist() == [11, 12, 13, 14]
    assert not graph.needs_fft


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("ACC_Y", "ACC_W", "Line 2: there is no channel called ACC_W"),
        ("vectorM", "vectorm", "Line 4: there is no block .* Did you mean vectorMagnitude"),
        ("id=3", "id=1", "Line 3: id 1 is already used on line 1"),
        ("1,2,3", "1,2,7", "Line 4: no block has the id 7"),
        ("ACC_X", "5", "Line [145]: the blocks .* make a cycle"),
        ("1,2,3", "1,2", "Line 3: block 3 leads nowhere"),
        ("5 -> OUT", "4,5 -> OUT", "Line 6: branches must merge"),
        ("5 -> OUT;", "", "Line 5: nothing goes to OUT"),
        ("id=4);", "id=4)", "Line 4: expected ';'"),
        ("{15}", "{}", r"Line 5: minThreshold takes 1 parameter \(limit\), and has 0"),
        ("{15}", "{nan}", "Line 5: expected a finite number, but found 'nan'"),
        ("{15}", "{-inf}", "Line 5: expected a finite number, but found '-inf'"),
        ("{15}", "{1e999}", "Line 5: a number can be at most"),
        ("{15}", "{__import__('os')}", "Line 5: expected a finite number"),
        ("{10}", "{2.5}", "Line 1: movingAvg needs a whole number from 1 to 32768"),
        ("{10}", "{0}", "Line 1: movingAvg needs a whole number"),
        ("4 ->", "4,1 ->", "Line 5: minThreshold takes 1 input, and is given 2"),
        ("movingAvg", "window", "Line 4: vectorMagnitude takes samples, and is given frames"),
        ("ACC_Z", "MIC", "Line 3: audio and motion come at different rates"),
    ],
)
def test_a_slip_is_named_with_its_line(old, new, said):
    with pytest.raises(Refusal, match=said):
        parse(PUBLISHED.replace(old, new, 1))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("# Nothing", "empty"),
        (" " * 20_001, "at most 20,000 characters"),
        ("".join(f"{n} -> localMax(id={n + 1});\n" for n in range(65)), "Line 65: .* 64 blocks"),
        ("MIC -> window(id=1, params={512, 1}); 1 -> OUT;", "Line 1: .* values a second"),
        ("ACC_X -> window(id=1, params={32000}); 1 -> OUT;", "at most 600 s"),
        (FRAMES + "1 -> OUT;", "Line 2: OUT takes samples"),
        (FRAMES + "1 -> lowPass(id=2, params={9000}); 2 -> OUT;", "nothing above 8000 Hz"),
        (FRAMES + "1 -> max(id=2); 2,MIC -> ratio(id=3); 3 -> OUT;", "rates: 2000 and 16000"),
        (
            FRAMES + "1 -> fft(id=2); 2 -> dominantMagnitude(id=3, params={5, 9}); 3 -> OUT;",
            "no frequency in its band",
        ),
    ],
    ids=range(9),
)
def test_a_graph_that_cannot_run_is_refused(text, said):
    with pytest.raises(Refusal, match=said):
        parse(text)


def test_any_text_gives_a_graph_that_runs_or_a_refusal():
    rng, noise = random.Random(0), np.random.default_rng(0).normal(size=(700, 6))
    texts = [re.findall(r"\w+|\W", re.sub("#.*", "", one)) for one in shipped_graphs().values()]
    numbers = ["0", "1", "2", "3", "-1", ".5", "32768", "1e12", "9" * 5000, "٣"]
    others = [*KINDS, *"(){};,=#\n\0é", "->", "OUT", "MIC", "GYRO_X", "nan", ""]
    ran = 0
    for _ in range(1000):
        tokens = list(rng.choice(texts))
        words = [at for at, token in enumerate(tokens) if token in KINDS or token.isdigit()]
        at = rng.choice(words) if rng.random() < 0.8 else rng.randrange(len(tokens))
        tokens[at] = rng.choice(numbers if tokens[at].isdigit() else others)
        try:
            graph = parse("".join(tokens))
        except Refusal:
            continue
        hub = Hub(graph)
        hub.feed(noise[:, 0] if graph.reads == "audio" else noise)
        assert not np.isnan(hub.levels()).any()
        ran += 1
    assert 50 < ran < 950
