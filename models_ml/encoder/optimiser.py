"""Gradient descent for the starter's networks: Muon for convolutions, and AdamW for the rest.

Muon (Jordan et al., 2024) evens out the singular values of each update. PyTorch's own takes only
matrices, and works in bfloat16, which most processors emulate slowly.
"""

import torch
from torch import Tensor, nn

LEARNING_RATE, WEIGHT_DECAY = 4e-3, 0.05
MOMENTUM = 0.9
WARM_UP_SHARE = 0.05
# The published coefficients of the Newton-Schulz iteration.
QUINTIC = (3.4445, -4.775, 2.0315)


class Optimiser:
    """Moves a network's weights down a loss, at a rate that rises briefly and then falls to 0."""

    def __init__(self, network: nn.Module, steps: int) -> None:
        self.network, self.steps, self.taken = network, steps, 0
        weights = list(network.parameters())
        self.momenta = {kernel: torch.zeros_like(kernel) for kernel in weights if kernel.ndim > 2}
        others = [weight for weight in weights if weight not in self.momenta]
        self.adam = torch.optim.AdamW(others, weight_decay=WEIGHT_DECAY, fused=True)

    def descend(self, loss: Tensor) -> None:
        self.network.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(self.network.parameters(), 2)
        done = (self.taken + 0.5) / self.steps
        rate = LEARNING_RATE * min(done / WARM_UP_SHARE, (1 - done) / (1 - WARM_UP_SHARE))
        self.adam.param_groups[0]["lr"] = rate
        self.adam.step()
        with torch.no_grad():
            for kernel, momentum in self.momenta.items():
                assert kernel.grad is not None
                momentum.lerp_(kernel.grad, 1 - MOMENTUM)
                update = _orthogonal(kernel.grad.lerp(momentum, MOMENTUM).flatten(1))
                # This scale makes an update about as large as AdamW's, so they share a rate.
                scale = 0.2 * max(update.shape) ** 0.5
                kernel.mul_(1 - rate * WEIGHT_DECAY).sub_(
                    update.view(kernel.shape), alpha=rate * scale
                )
        self.taken += 1


def _orthogonal(matrix: Tensor) -> Tensor:
    matrix = matrix / (matrix.norm() + 1e-7)
    for _ in range(5):
        gram = matrix @ matrix.T
        matrix = QUINTIC[0] * matrix + (QUINTIC[1] * gram + QUINTIC[2] * gram @ gram) @ matrix
    return matrix
