"""How closely the recorded part of a day gives that day's cough rate.

The estimand is one person's coughs over one wear day, divided by its hours. The estimate is the
count in the recorded time, divided by that time. Bouts come at random, with geometric sizes, at a
rate that wanders through the day. Every recorded cough is taken to be counted, and nothing else.
"""

import math
from typing import NamedTuple

from models_ml.sampling.intervals import gamma_interval

# The correlation of the wandering rate falls to 1/e in this time.
WANDERS_IN_HOURS = 1.0


class Sampling(NamedTuple):
    """A day's cycle, in hours. Nothing is recorded once the battery's `life` is over."""

    on: float
    off: float
    life: float
    wear: float

    def stretches(self) -> list[tuple[float, bool]]:
        """Return the length of each stretch of the wear day, and whether it is recorded."""
        stretches, end = [], min(self.life, self.wear)
        for cycle in range(math.ceil(end / (self.on + self.off))):
            left = end - cycle * (self.on + self.off)
            stretches += [(min(self.on, left), True), (min(self.off, left - self.on), False)]
        return [one for one in [*stretches, (self.wear - end, False)] if one[0] > 0]


class RateError(NamedTuple):
    """The estimate's error at a rate r has the variance `of_bouts` × r + `of_wandering` × r²."""

    of_bouts: float
    of_wandering: float

    def interval(self, rate: float) -> tuple[float, float]:
        """Return the 95% interval of the day's rate, where this rate an hour was measured."""
        variance = self.of_bouts * rate + self.of_wandering * rate**2
        if self.of_bouts < 1e-9:
            return rate, rate
        return gamma_interval(rate, variance, next_weight=self.of_bouts)


def rate_error(sampling: Sampling, bout_size: float, hourly_sd: float) -> RateError | None:
    """Return the error of a day's rate, or None if nothing is recorded.

    `bout_size` is the mean coughs in a bout, and `hourly_sd` the rate's SD as a share of its mean.
    """
    stretches = sampling.stretches()
    recorded = sum(hours for hours, is_recorded in stretches if is_recorded)
    if not recorded:
        return None
    overdispersion = 2 * bout_size - 1
    # The second term is the finite-population correction: what was recorded is known exactly.
    of_bouts = overdispersion * (1 / recorded - 1 / sampling.wear)
    # The double integral of weight × weight × correlation, where a moment's weight is its share of
    # the estimate less its share of the estimand. `earlier` carries the stretches so far.
    total = earlier = 0.0
    for hours, is_recorded in stretches:
        weight = WANDERS_IN_HOURS * (is_recorded / recorded - 1 / sampling.wear)
        length = hours / WANDERS_IN_HOURS
        faded = -math.expm1(-length)
        total += 2 * weight**2 * (length - faded) + 2 * weight * faded * earlier
        earlier = earlier * (1 - faded) + weight * faded
    return RateError(max(0, of_bouts), hourly_sd**2 * max(0, total))
