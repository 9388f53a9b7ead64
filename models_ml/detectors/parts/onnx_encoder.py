"""Runs an ONNX encoder. docs/models.md gives the contract that this checks."""

from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import onnxruntime

from ingest.audio.spans import RATE
from models_ml.detectors.interface import FeatureStream
from models_ml.detectors.parts import log_mel
from models_ml.detectors.parts.spectra import Chunker
from studyapp.errors import Refusal

CHUNK_SECONDS = 60
WIDEST = 4096


# A worker loads the same encoder and counter for job after job.
@lru_cache(2)
def session_of(model: bytes) -> onnxruntime.InferenceSession:
    """Load an ONNX model to run on one thread, with no telemetry."""
    options = onnxruntime.SessionOptions()
    # Work is spread over processes, and a pool of threads does not survive a fork.
    options.intra_op_num_threads = options.inter_op_num_threads = 1
    options.log_severity_level = 4
    onnxruntime.disable_telemetry_events()
    return onnxruntime.InferenceSession(model, options, ["CPUExecutionProvider"])


class OnnxEncoder:
    """An encoder that turns audio into one embedding for each `hop` samples."""

    def __init__(self, model: bytes) -> None:
        try:
            self._session = session_of(model)
        except Exception as error:  # ONNX Runtime's errors share no other base.
            raise Refusal(f"The encoder is not an ONNX model that can be run: {error}") from None
        inputs = [node.name for node in self._session.get_inputs()]
        if inputs not in (["waveform"], ["log_mel"]):
            raise Refusal(f"The encoder's one input must be waveform or log_mel, not {inputs}.")
        if "embedding" not in [node.name for node in self._session.get_outputs()]:
            raise Refusal("The encoder has no output called embedding.")
        self.input = inputs[0]
        self.hop = self._number("hop", RATE // 50, RATE)
        self._context_steps = -(-self._number("context", 0, 10 * RATE, "0") // self.hop)
        if self.input == "log_mel" and self.hop % log_mel.HOP:
            raise Refusal(f"With log_mel input, hop must be a multiple of {log_mel.HOP}.")

    def embed(self, blocks: Iterable[np.ndarray]) -> np.ndarray:
        """Return a float16 embedding for each hop, from blocks of 16-bit samples."""
        stream = self.stream()
        pieces = [rows for block in blocks for rows in stream.feed(block)]
        return np.concatenate([*pieces, *stream.finish()])

    def stream(self) -> FeatureStream:
        """Return a stream that gives the same embeddings, a minute at a time."""
        context = self._context_steps * self.hop
        if self.input == "log_mel":
            context += log_mel.OVERHANG
        chunker = Chunker(self.hop, context, CHUNK_SECONDS * RATE // self.hop)

        def embedded(chunks: Iterable[np.ndarray]) -> list[np.ndarray]:
            return [self._run(chunk, (len(chunk) - 2 * context) // self.hop) for chunk in chunks]

        return FeatureStream(
            feed=lambda block: embedded(chunker.feed(block)),
            finish=lambda: embedded(chunker.finish()),
        )

    def check(self) -> None:
        """Try it on silence and on noise of two lengths, and refuse it if it misbehaves."""
        noise = (
            np.random.default_rng(0)
            .integers(-3000, 3000, (CHUNK_SECONDS + 15) * RATE)
            .astype(np.int16)
        )
        embeddings = [self.embed([pcm]) for pcm in (noise, noise[:RATE], 0 * noise[:RATE])]
        if np.array_equal(embeddings[1], embeddings[2]):
            raise Refusal("The encoder gives the same embedding for noise as for silence.")
        widths = {embedding.shape[1] for embedding in embeddings}
        if len(widths) > 1 or not 0 < widths.pop() <= WIDEST:
            raise Refusal(f"The encoder's embedding must have one width, of at most {WIDEST}.")

    def _run(self, samples: np.ndarray, steps: int) -> np.ndarray:
        if self.input == "log_mel":
            samples = log_mel.log_mel(log_mel.mel_power(samples))
        try:
            (embedding,) = self._session.run(["embedding"], {self.input: samples[None]})
        except Exception as error:
            raise Refusal(f"The encoder failed on audio: {error}") from None
        expected = steps + 2 * self._context_steps
        if embedding.ndim != 3 or embedding.shape[:2] != (1, expected):
            raise Refusal(
                f"For {expected} hops of audio the encoder gave an embedding of shape "
                f"{list(embedding.shape)}, not [1, {expected}, width]."
            )
        if not (np.abs(embedding) <= np.finfo(np.float16).max).all():
            raise Refusal("The encoder gave numbers that are not finite, or too large for float16.")
        return embedding[0, self._context_steps :][:steps].astype(np.float16)

    def _number(self, key: str, least: int, most: int, default: str = "") -> int:
        text = self._session.get_modelmeta().custom_metadata_map.get(key, default)
        if not (text.isdecimal() and least <= int(text) <= most):
            raise Refusal(f"The encoder's metadata must give {key}: {least} to {most} samples.")
        return int(text)
