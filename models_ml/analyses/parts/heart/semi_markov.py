"""Finds the likeliest path round the heart's cycle, in a hidden semi-Markov model."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

S1, SYSTOLE, S2, DIASTOLE = range(4)
STATES = 4
BEFORE = np.roll(np.arange(STATES), 1)


class Path(NamedTuple):
    """The stays in each state, in order. Stay i covers the frames from edges[i] to edges[i + 1]."""

    states: np.ndarray
    edges: np.ndarray

    def by_frame(self) -> np.ndarray:
        return np.repeat(self.states, np.diff(self.edges))

    def spans(self, state: int) -> np.ndarray:
        """Return the first frame of each stay in a state, and the frame after its last."""
        at = np.flatnonzero(self.states == state)
        return np.column_stack([self.edges[at], self.edges[at + 1]])


def best_path(emissions: np.ndarray, durations: np.ndarray) -> Path:
    """Return the Viterbi path. Any state may begin, and the first and last stays may be cut short.

    Both arguments are log probabilities: `emissions[frame, state]`, and `durations[state, d - 1]`
    of staying d frames.
    """
    frames, longest = len(emissions), durations.shape[1]
    # No stay is shorter than this, so as many frames are independent and are done at once.
    step = 1 + int(np.isfinite(durations).any(axis=0).argmax())
    heard = np.pad(np.cumsum(emissions.T, axis=1, dtype=float), ((0, 0), (1, 0)))
    gain = heard[BEFORE] - heard
    at_least = np.logaddexp.accumulate(durations[:, ::-1], axis=1)[:, ::-1]
    # With running sums of emissions taken out, a stay scores its entry plus its duration.
    # entries[state, longest + t] is the best score of entering that state at frame t.
    entries = np.full((STATES, longest + frames + 1), -np.inf)
    earlier, backwards = sliding_window_view(entries, longest, axis=1), durations[:, ::-1]
    opening = np.full((STATES, frames + 1), -np.inf)
    opening[:, 1 : longest + 1] = at_least[:, :frames]
    for first in range(1, frames + 1, step):
        now = slice(first, min(first + step, frames + 1))
        leaving = (earlier[:, now] + backwards[:, None]).max(axis=2)
        if first <= longest:
            leaving = np.maximum(leaving, opening[:, now])
        entries[:, longest:][:, now] = leaving[BEFORE] + gain[:, now]

    lengths = at_least[:, ::-1]
    closing = np.maximum((earlier[:, frames] + lengths).max(axis=1), opening[:, frames])
    state, states, edges = int((closing + heard[:, frames]).argmax()), [], [frames]
    while end := edges[-1]:
        scores = earlier[state, end] + lengths[state]
        best = int(scores.argmax())
        states.append(state)
        edges.append(0 if opening[state, end] >= scores[best] else end - longest + best)
        state, lengths = BEFORE[state], backwards
    return Path(np.array(states[::-1], int), np.array(edges[::-1]))
