"""The quantiles that rates and ratios need, without SciPy, which web processes do not load."""

import math
from statistics import NormalDist

TAIL = 0.025
Z = NormalDist().inv_cdf(1 - TAIL)
HALVINGS = 30


def gamma_interval(total: float, variance: float, next_weight: float) -> tuple[float, float]:
    """Return the 95% interval of a weighted sum of rare counts.

    It is the mid-p form (Fay and Kim, 2017) of the gamma interval of Fay and Feuer (1997).
    `next_weight` is the most that one more event could add.
    """
    with_one_more = total + next_weight, variance + next_weight**2

    def quantile(share: float) -> float:
        low, high = 0.0, with_one_more[0] + 6 * math.sqrt(with_one_more[1])
        for _ in range(HALVINGS):
            middle = (low + high) / 2
            below = (_gamma_cdf(middle, total, variance) + _gamma_cdf(middle, *with_one_more)) / 2
            low, high = (middle, high) if below < share else (low, middle)
        return low

    return min(total, quantile(TAIL)), max(total, quantile(1 - TAIL))


def t_quantile(freedom: float) -> float:
    """Return the 97.5th percentile of Student's t, for 1 or more degrees of freedom."""
    low, high = Z, 13.0
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        low, high = (
            (middle, high) if _t_share_within(middle, freedom) < 1 - 2 * TAIL else (low, middle)
        )
    return high


def _gamma_cdf(value: float, mean: float, variance: float) -> float:
    """By the approximation of Wilson and Hilferty: its cube root is nearly normal."""
    if mean <= 0 or variance <= 0:
        return float(value >= mean)
    spread = variance / (9 * mean**2)
    score = ((value / mean) ** (1 / 3) - 1 + spread) / math.sqrt(spread)
    return (1 + math.erf(score / math.sqrt(2))) / 2


def _t_share_within(limit: float, freedom: float, steps: int = 200) -> float:
    """With t = sqrt(freedom) × tan(angle), the density is a power of the angle's cosine."""
    step = math.atan(limit / math.sqrt(freedom)) / steps
    area = step * sum(math.cos((at + 0.5) * step) ** (freedom - 1) for at in range(steps))
    scale = math.exp(math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2))
    return 2 * area * scale / math.sqrt(math.pi)
