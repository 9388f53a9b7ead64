"""How many words whisper-tiny still gets after the speech filter, and how fast the filter is.

Usage: python -m tests.benchmarks.speech_filter DATA [SPLIT]
It needs: pip install torch transformers jiwer
"""

import csv
import sys
import time
from pathlib import Path
from unittest import mock

import jiwer
import numpy as np
import torch
from transformers import WhisperForConditionalGeneration, WhisperProcessor

from ingest.audio import speech_filter
from ingest.audio.decoding import Decoder, to_pcm16
from ingest.audio.spans import RATE
from ingest.audio.speech_filter import filter_samples

MODEL = "openai/whisper-tiny"
MOST_FILES, LONGEST_SECONDS = 40, 15


def decoded(path):
    with path.open("rb") as file:
        return to_pcm16(np.concatenate(list(Decoder(file))))[: LONGEST_SECONDS * RATE]


def transcriber():
    processor = WhisperProcessor.from_pretrained(MODEL)
    model = WhisperForConditionalGeneration.from_pretrained(MODEL)

    def transcribe(sounds):
        heard = processor([s / 32768 for s in sounds], sampling_rate=RATE, return_tensors="pt")
        with torch.no_grad():
            tokens = model.generate(heard.input_features, language="en", max_new_tokens=60)
        texts = processor.batch_decode(tokens, skip_special_tokens=True)
        return [processor.tokenizer.basic_normalize(text).strip() for text in texts]

    return transcribe


def report(title, said, heard):
    words = jiwer.process_words(said, heard)
    # Made-up words can push the error past 100%, so the share that survives is given too.
    right = words.hits / sum(len(text.split()) for text in said)
    print(f"{title}: word error {words.wer:.1%}, words right {right:.1%}", flush=True)


def main(data, split="test"):
    with (Path(data) / "sounds/sounds.csv").open() as table:
        rows = [
            r for r in csv.DictReader(table) if (r["source"], r["split"]) == ("librispeech", split)
        ]
    paths = [Path(data, "sounds", row["file"]) for row in {r["group"]: r for r in rows}.values()]
    began = time.process_time()
    sounds = [decoded(path) for path in paths[:MOST_FILES]]
    decoding, seconds = time.process_time() - began, sum(map(len, sounds)) / RATE
    began = time.process_time()
    filtered = [filter_samples(sound) for sound in sounds]
    taken = time.process_time() - began
    print(f"{len(sounds)} speakers, {seconds:.0f} s: {seconds / taken:.0f} times real time")
    print(f"{taken / decoding:.1f} times the CPU of decoding them")
    transcribe, rng = transcriber(), np.random.default_rng(0)
    said = transcribe(sounds)
    report("Filtered", said, transcribe(filtered))
    # As someone might who wants the words: it takes the random vowels out again.
    with mock.patch.object(
        speech_filter, "VOWEL_SPECTRA", np.ones_like(speech_filter.VOWEL_SPECTRA)
    ):
        report("Filtered, then whitened", said, transcribe([filter_samples(s) for s in filtered]))
    noisy = [s + rng.normal(0, s.std() / 10 ** (10 / 20), len(s)) for s in sounds]
    report("With noise 10 dB down, not filtered", said, transcribe(noisy))
    report("With noise, then filtered", said, transcribe([filter_samples(s) for s in noisy]))


if __name__ == "__main__":
    main(*sys.argv[1:])
