"""Turns trained networks into the ONNX files and the head that Tussis ships."""

import io
import warnings

import numpy as np
import onnx
import torch
from onnx import numpy_helper
from torch import Tensor, nn
from torch.nn import functional

from models_ml.detectors.parts import log_mel
from models_ml.detectors.parts.head import Head
from models_ml.encoder.counter_fitting import CounterNetwork
from models_ml.encoder.fitting import Learner
from models_ml.encoder.network import CONTEXT_STEPS, REACH_STEPS, normalised
from models_ml.encoder.scenes import FRAMES, SHIPPED_CLASSES, STRIDE

# The first network's scores, for each shipped class, at which the others are asked.
CANDIDATE_SCORES = (0.1, 0.4)
COUNTER_CONTEXT_STEPS = 2
SHIPPED = len(SHIPPED_CLASSES)


class Shipped(nn.Module):
    """The encoder as it is exported: it gives the embedding, and the cough score.

    The first network hears everything, and the others only its candidates. The embedding is the
    first one's, with a number more for each shipped class: how far the mean logit of all the
    networks is from the first one's. That is 0 where there is no candidate.
    """

    def __init__(self, learner: Learner, *others: Learner) -> None:
        super().__init__()
        self.learner, self.others = learner, nn.ModuleList(others)

    def forward(self, frames: Tensor) -> tuple[Tensor, Tensor]:
        levels = normalised(frames)
        embedding = self.learner.encoder.embed(levels)
        logits = self.learner.classes(embedding)[..., :SHIPPED]
        corrections = self._corrections(levels, logits) if self.others else logits * 0
        return torch.cat([embedding, corrections], 2), (logits + corrections)[..., 0].sigmoid()

    def _corrections(self, levels: Tensor, logits: Tensor) -> Tensor:
        is_candidate = (logits > torch.tensor(CANDIDATE_SCORES).logit()).float().amax(2)[:, None]
        # The stretches around the candidates are put end to end. Each has all that its
        # candidate's score depends on, so the joins change nothing.
        needed = functional.max_pool1d(is_candidate, 2 * REACH_STEPS + 1, 1, REACH_STEPS)[0, 0]
        # A convolution cannot be run on nothing, so the first step is always taken.
        steps = torch.cat([torch.ones(1), needed[1:]]).nonzero()[:, 0]
        by_step = levels.reshape(2, -1, STRIDE * log_mel.BANDS)
        stretches = by_step.index_select(1, steps).reshape(1, 2, -1, log_mel.BANDS)
        first = logits.index_select(1, steps)
        differences = [
            other.classes(other.encoder.embed(stretches))[..., :SHIPPED] - first
            for other in self.others
        ]
        mean = torch.stack(differences).sum(0) / (len(self.others) + 1)
        placed = torch.zeros_like(logits).scatter(1, steps[None, :, None].expand_as(mean), mean)
        return placed * is_candidate.transpose(1, 2)


class ShippedCounter(nn.Module):
    """The counter, keeping an encoder's contract: a step holds the scores of its eight frames."""

    def __init__(self, network: CounterNetwork) -> None:
        super().__init__()
        self.network = network

    def forward(self, frames: Tensor) -> Tensor:
        return self.network(frames).sigmoid().reshape(1, -1, 2 * STRIDE)


def exported(learner: Learner, *others: Learner) -> bytes:
    """Return the trained encoder as ONNX, with its hop and context as metadata."""
    return _as_onnx(Shipped(learner, *others), ["embedding", "cough"], CONTEXT_STEPS)


def exported_counter(network: CounterNetwork) -> bytes:
    return _as_onnx(ShippedCounter(network), ["embedding"], COUNTER_CONTEXT_STEPS)


def head_of(learner: Learner, classes: list[str]) -> Head:
    """Return the head that reads the embedding of an encoder whose first network this is."""
    weights, bias = (
        part.detach().numpy() for part in (learner.classes.weight, learner.classes.bias)
    )
    corrections = np.eye(SHIPPED, len(classes), dtype=np.float32)
    return Head(classes, np.vstack([weights.T, corrections, bias]))


def _as_onnx(network: nn.Module, outputs: list[str], context_steps: int) -> bytes:
    file = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        warnings.simplefilter("ignore", torch.jit.TracerWarning)  # They are about true constants.
        torch.onnx.export(
            network.eval(),
            (torch.zeros(1, FRAMES, log_mel.BANDS),),
            file,
            input_names=["log_mel"],
            output_names=outputs,
            dynamic_axes={"log_mel": {1: "frames"}} | {name: {1: "steps"} for name in outputs},
            opset_version=17,
            dynamo=False,
        )
    model = onnx.load_from_string(file.getvalue())
    _halve_kernels(model.graph)
    hop = STRIDE * log_mel.HOP
    onnx.helper.set_model_props(model, {"hop": str(hop), "context": str(context_steps * hop)})
    return model.SerializeToString()


def _halve_kernels(graph: onnx.GraphProto) -> None:
    """Store the convolutions' weights as float16. They are widened again when they are loaded."""
    for weights in graph.initializer:
        if len(weights.dims) == 4:
            name, halved = weights.name, numpy_helper.to_array(weights).astype(np.float16)
            weights.CopyFrom(numpy_helper.from_array(halved, f"{name}.half"))
            widen = onnx.helper.make_node("Cast", [weights.name], [name], to=onnx.TensorProto.FLOAT)
            graph.node.insert(0, widen)
