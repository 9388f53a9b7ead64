"""Generated battery gauges and days of coughing, whose truth is known."""

import numpy as np

from models_ml.planning.battery.discharges import falls_in
from models_ml.planning.battery.fitting import Stretch
from models_ml.planning.battery.precision import Sampling, rate_error


def gauge(idle, recording, is_on, step=1, every=1, start=100):
    """Seconds, and levels rounded up to a step, for a flag a minute. It stops when empty."""
    levels = start - np.cumsum([0, *np.where(is_on, recording, idle)]) / 60
    minutes = np.flatnonzero(levels > 0)[::every]
    return 60.0 * minutes, step * np.ceil(levels[minutes] / step)


def cycle(on, off, hours):
    return np.arange(round(60 * hours)) % (on + off) < on


def stretches(person, day, idle, recording, is_on, **options):
    for start, end, points in falls_in(*gauge(idle, recording, is_on, **options)):
        share = is_on[round(start / 60) : round(end / 60)].mean()
        yield Stretch(person, day, (end - start) / 3600, points, share)


def coughs_of_a_day(rng, rate, *, hours=14, size=3, sd=0.7, memory=60, rare_fits=False, morning=1):
    """Times in hours. The rate of bouts is log-normal, and a bout's coughs are 0.7 s apart."""
    minutes, keep, sigma = 60 * hours, np.exp(-1 / memory), np.sqrt(np.log1p(sd**2))
    fading = keep ** np.arange(6 * memory)
    swing = np.convolve(rng.normal(size=minutes + len(fading) - 1), fading, "valid")
    factors = np.exp(sigma * swing * np.sqrt(1 - keep**2) - sigma**2 / 2)
    rhythm = np.where(np.arange(minutes) < 180, morning, 1)
    counts = rng.poisson(rate / size / 60 * factors * rhythm / rhythm.mean())
    starts = np.repeat(np.arange(minutes), counts) + rng.random(counts.sum())
    if rare_fits:  # The same mean size, with a longer tail.
        sizes = 1 + rng.negative_binomial(0.3, 0.3 / (0.3 + size - 1), len(starts))
    else:
        sizes = rng.geometric(1 / size, len(starts))
    within = np.arange(sizes.sum()) - np.repeat(sizes.cumsum() - sizes, sizes)
    return (np.repeat(starts, sizes) + within * 0.7 / 60) / 60


def rate_coverage(rng, days, rate, on, off, life=24, assumed=(3, 0.7), **truth):
    """The share of 14 h days whose rate the interval holds, and its error over that predicted."""
    sampling = Sampling(on / 60, off / 60, life, 14)
    recorded = sum(hours for hours, is_recorded in sampling.stretches() if is_recorded)
    error, held, squares = rate_error(sampling, *assumed), 0, 0
    for _ in range(days):
        times = coughs_of_a_day(rng, rate, **truth)
        measured = np.sum((60 * times % (on + off) < on) & (times < min(life, 14))) / recorded
        low, high = error.interval(measured)
        held += low <= len(times) / 14 <= high
        squares += (measured - len(times) / 14) ** 2
    predicted = error.of_bouts * rate + error.of_wandering * rate**2
    return held / days, np.sqrt(squares / days / predicted)
