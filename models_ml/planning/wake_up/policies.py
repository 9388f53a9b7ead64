"""When each policy has the main processor awake, and what it gets to see of one participant."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d

from models_ml.planning.wake_up.hub import MOMENTS_PER_S
from models_ml.planning.wake_up.power import TRANSITION_S
from models_ml.planning.wake_up.traces import Stretch, covered, runs_of

# In moments: awake after a trigger or for one look, the earlier data handed over, the least sleep.
AWAKE = 4 * MOMENTS_PER_S
BUFFERED = 2 * MOMENTS_PER_S
SHORTEST_SLEEP = 2 * TRANSITION_S * MOMENTS_PER_S
# A timer is replayed from this many points of its cycle.
PHASES = 10
Trace = Sequence[Stretch]


class Tally(NamedTuple):
    """What a policy did in labelled time. Tallies add up."""

    seconds: float
    awake_s: float
    wake_ups: float
    # Those that brought the processor some of an event.
    useful_wake_ups: float
    events: float
    # Those of which the processor saw at least half.
    caught: float
    event_s: float
    seen_s: float


def always_awake(trace: Trace) -> Tally:
    whole = _end_to_end(trace)
    everything = np.ones_like(whole.known)
    return _tally(whole, everything, everything, was_awake=True)


def oracle(trace: Trace) -> Tally:
    """Be awake for the events alone."""
    return total([_tally(one, awake := _bridged(one.truth), awake) for one in trace])


def triggered(trace: Trace, graph: int, level: float) -> Tally:
    """Wake whenever one of the trace's graphs reaches a level."""
    return total(
        [
            _tally(
                one,
                _bridged(_highest(one.levels[graph], ahead=0) >= level),
                _highest(one.levels[graph], ahead=BUFFERED) >= level,
                earlier=BUFFERED,
            )
            for one in trace
        ]
    )


def duty_cycled(trace: Trace, sleep_s: int, *, is_batched: bool = False) -> Tally:
    """Look for 4 s, and again while a faultless detector finds an event; then sleep.

    It is the mean over the timer's phases, and the timer runs on from one stretch to the next.
    Otherwise it would always be awake for whatever comes first, as in a scripted session.
    """
    whole, sleep = _end_to_end(trace), sleep_s * MOMENTS_PER_S
    firsts = ((AWAKE + sleep) * (2 * phase + 1) // (2 * PHASES) - AWAKE for phase in range(PHASES))
    tallies = [timed(whole, sleep, first, is_batched=is_batched) for first in firsts]
    return Tally(*np.mean(tallies, axis=0).tolist())


def timed(stretch: Stretch, sleep: int, first: int, *, is_batched: bool) -> Tally:
    """Replay a timer whose first look is at a moment, which may be just before the stretch.

    With batching, a look also covers the sleep before it.
    """
    length, truth = len(stretch.known), stretch.truth.tobytes()
    looks, at, unseen = [], first, 0
    while at < length:
        looks.append(at)
        is_found = True in truth[unseen if is_batched else max(at, 0) : at + AWAKE]
        unseen = at + AWAKE
        at = unseen if is_found else unseen + sleep
    awake = covered(np.array(looks, int).reshape(-1, 1) + np.array([0, AWAKE]), length)
    if is_batched:
        return _tally(stretch, awake, np.ones_like(awake), earlier=sleep, was_awake=first < 0)
    return _tally(stretch, awake, awake, was_awake=first < 0)


def catching_levels(trace: Trace, graph: int, recall_of: str) -> np.ndarray:
    """Return the highest level that catches each of the events, or each moment of them."""
    found = [np.zeros(0)]
    for one in trace:
        seen_at = _highest(one.levels[graph], ahead=BUFFERED)
        if recall_of == "seconds":
            found.append(seen_at[one.truth])
        else:
            parts = (np.sort(seen_at[a:b][one.known[a:b]]) for a, b in one.events)
            found.append(np.array([part[len(part) // 2] for part in parts]))
    return np.concatenate(found)


def total(tallies: Sequence[Tally]) -> Tally:
    return Tally(*np.sum(tallies, axis=0).tolist())


def _highest(levels: np.ndarray, ahead: int) -> np.ndarray:
    """Return, for each moment, the highest level from 4 s before it to some moments after."""
    size = AWAKE + ahead
    origin = AWAKE - 1 - size // 2
    return maximum_filter1d(levels, size, mode="constant", cval=-np.inf, origin=origin)


def _bridged(awake: np.ndarray) -> np.ndarray:
    """Stay awake where there is no time to fall asleep and wake again."""
    sleeps = runs_of(awake).ravel()[1:-1].reshape(-1, 2)
    return awake | covered(sleeps[sleeps[:, 1] - sleeps[:, 0] < SHORTEST_SLEEP], len(awake))


def _end_to_end(trace: Trace) -> Stretch:
    starts = np.cumsum([0, *(len(one.known) for one in trace)])
    events = [one.events + start for one, start in zip(trace, starts, strict=False)]
    return Stretch(np.zeros(0), np.concatenate([one.known for one in trace]), np.vstack(events))


def _tally(
    stretch: Stretch,
    awake: np.ndarray,
    seen: np.ndarray,
    *,
    earlier: int = 0,
    was_awake: bool = False,
) -> Tally:
    """Count what a policy did. `earlier` is how many moments of stored data come with a wake-up."""
    known, truth = stretch.known, stretch.truth
    wake_ups = runs_of(awake)[1 if was_awake else 0 :]
    wake_ups = wake_ups[known[wake_ups[:, 0]]]
    useful = _within((wake_ups - [earlier, 0]).clip(0), truth) > 0
    caught = 2 * _within(stretch.events, seen & truth) >= _within(stretch.events, truth)
    return Tally(
        seconds=known.sum() / MOMENTS_PER_S,
        awake_s=(awake & known).sum() / MOMENTS_PER_S,
        wake_ups=len(wake_ups),
        useful_wake_ups=useful.sum(),
        events=len(stretch.events),
        caught=caught.sum(),
        event_s=truth.sum() / MOMENTS_PER_S,
        seen_s=(seen & truth).sum() / MOMENTS_PER_S,
    )


def _within(spans: np.ndarray, marked: np.ndarray) -> np.ndarray:
    """Count the marked moments in each span."""
    before = np.concatenate([[0], marked.cumsum()])
    return before[spans[:, 1]] - before[spans[:, 0]]
