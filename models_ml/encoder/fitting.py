"""Trains the encoder, with three aims: coughs, every other class, and the events' spectrum."""

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from models_ml.encoder.network import WIDTH, Encoder, normalised
from models_ml.encoder.optimiser import Optimiser
from models_ml.encoder.scenes import OUTLINE_BANDS, STEPS, Mixer, Scene

BATCH = 32
SMOOTHING = 0.02  # Some files that are called coughs hold other sounds too.


class Learner(nn.Module):
    """The encoder, with the two output layers that it is trained through."""

    def __init__(self, classes: int) -> None:
        super().__init__()
        self.encoder = Encoder()
        self.dropout = nn.Dropout(0.1)
        self.classes = nn.Linear(WIDTH, classes)
        self.outline = nn.Linear(WIDTH, 2 * OUTLINE_BANDS)
        nn.init.constant_(self.classes.bias, -3)

    def forward(self, log_mel: Tensor) -> tuple[Tensor, Tensor]:
        levels = normalised(log_mel).contiguous(memory_format=torch.channels_last)
        embedding = self.encoder.embed(levels)
        return self.classes(self.dropout(embedding)).float(), self.outline(embedding).float()


def fit(mixer: Mixer, steps: int, seed: int, report: Callable[[str], None]) -> Learner:
    """Train on the mixer's scenes, and return a running average of the weights.

    Cough is the mixer's first class.
    """
    torch.manual_seed(seed)
    learner = Learner(len(mixer.column)).to(memory_format=torch.channels_last)
    average = AveragedModel(
        learner, multi_avg_fn=get_ema_multi_avg_fn(1 - min(200 / steps, 1)), use_buffers=True
    )
    optimiser = Optimiser(learner, steps)
    # Half precision doubles the speed where the processor has it, and is far slower elsewhere.
    half = torch.cpu._is_avx512_bf16_supported()
    recent = []
    for step in range(steps):
        scenes = [mixer.scene() for _ in range(BATCH)]
        with torch.autocast("cpu", enabled=half):
            logits, outline = learner(_stacked(scenes, "log_mel"))
        loss = _frame_loss(logits, scenes) + _event_loss(logits[..., 0], scenes, mixer)
        loss = loss + 0.5 * functional.mse_loss(outline, _stacked(scenes, "outline"))
        optimiser.descend(loss)
        recent.append(loss.item())
        if step % 10 == 0:
            average.update_parameters(learner)
        if step % 100 == 99:
            mixer.mine()
        if step % 500 == 499:
            report(f"Step {step + 1} of {steps}: loss {np.mean(recent[-500:]):.3f}")
    assert isinstance(average.module, Learner)
    return average.module.eval()


def _stacked(scenes: list[Scene], field: str) -> Tensor:
    return torch.from_numpy(np.stack([getattr(scene, field) for scene in scenes])).float()


def _frame_loss(logits: Tensor, scenes: list[Scene]) -> Tensor:
    targets = _stacked(scenes, "targets")
    weights = _stacked(scenes, "weights")
    losses = functional.binary_cross_entropy_with_logits(
        logits, targets * (1 - SMOOTHING), weights, reduction="none"
    ).mean(dim=(0, 1))
    # One false alarm spoils a clip, wherever in the background it lies.
    clear = (targets[..., 0] == 0) & (weights[..., 0] > 0)
    worst = functional.softplus(logits[..., 0].masked_fill(~clear, -1e4).amax(dim=1)).mean()
    return 2 * losses[0] + 1.2 * losses[1] + 0.6 * losses[2:].sum() + 0.1 * worst


def _event_loss(logits: Tensor, scenes: list[Scene], mixer: Mixer) -> Tensor:
    """Return the loss on each event's highest score, since that is how a clip is judged."""
    rows, masks, coughs, indices = [], [], [], []
    for row, scene in enumerate(scenes):
        for index, first, end in scene.events:
            is_cough = mixer.bank.events[index].label == "cough"
            mask = np.zeros(STEPS, bool)
            mask[first:end] = True
            mask &= (scene.targets[:, 0] == is_cough) & (scene.weights[:, 0] > 0)
            if mask.any():
                rows.append(row)
                masks.append(mask)
                coughs.append(is_cough)
                indices.append(index)
    peaks = logits[rows].masked_fill(torch.from_numpy(~np.stack(masks)), -1e4).amax(dim=1)
    mixer.last_score[indices] = peaks.detach().sigmoid().numpy()
    targets = torch.tensor(coughs).float() * (1 - SMOOTHING)
    return 0.5 * functional.binary_cross_entropy_with_logits(peaks, targets)
