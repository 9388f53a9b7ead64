"""How many coughs silence removal keeps whole, and in how much of the audio.

Usage: python -m tests.benchmarks.silence FOLDER, where FOLDER holds truth.csv and its audio.
"""

import csv
import sys
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np

from ingest.audio.decoding import Decoder, to_pcm16
from ingest.audio.silence import PowerMeter, find_segments
from ingest.audio.spans import to_samples


def measure(folder):
    """By method and gain in dB: the share of coughs kept whole, and the share of audio kept."""
    coughs = defaultdict(list)
    with (folder / "truth.csv").open() as table:
        for row in csv.DictReader(table):
            spans = coughs[row["file"]]
            if row["label"] == "cough":
                spans.append([to_samples(float(row[edge])) for edge in ("start_s", "end_s")])
    whole, kept, samples = Counter(), Counter(), 0
    for name, spans in coughs.items():
        with (folder / name).open("rb") as file:
            audio = np.concatenate(list(Decoder(file)))
        samples += len(audio)
        for gain in (0, -20):
            meter = PowerMeter()
            meter.feed(to_pcm16(audio * 10 ** (gain / 20)))
            for method in ("adaptive", "fixed"):
                segments = find_segments(meter.power(), len(audio), method)
                kept[method, gain] += sum(segment.length for segment in segments)
                whole[method, gain] += sum(
                    any(s.start <= start and min(end, len(audio)) <= s.end for s in segments)
                    for start, end in spans
                )
    total = sum(map(len, coughs.values()))
    return {case: (whole[case] / total, kept[case] / samples) for case in kept}


if __name__ == "__main__":
    for (method, gain), (whole, kept) in measure(Path(sys.argv[1])).items():
        print(f"{method:9}{gain:4} dB: {whole:6.1%} of coughs whole, in {kept:.1%} of the audio")
