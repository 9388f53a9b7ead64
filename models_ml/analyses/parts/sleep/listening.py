"""The default method's listener: a tree names each sound, and a snore must repeat with breath."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from models_ml.analyses.interface import Block
from models_ml.analyses.parts.pieces import pieces_of
from models_ml.analyses.parts.sleep.features import Described, describe, spectra_of
from models_ml.analyses.parts.sleep.heard import (
    BREATH,
    COUGH,
    FRAMES_A_SECOND,
    MOVEMENT,
    OTHER,
    SNORE,
    VOICE,
    Heard,
    Sound,
)
from models_ml.analyses.parts.sleep.trees import shares_by, shipped_tree

PIECE_S, MARGIN_S = 300, 70
TREE_LABELS = (MOVEMENT, SNORE, COUGH, VOICE, OTHER)

BREATH_S = (1.9, 10.0)
SNORE_S = (0.3, 3.5)
FEWEST_BREATHS = 4
# One breath may last this many times as long as the next.
UNEVENNESS = 1.6
# Two sounds are alike if no more than this share of their power lies in different bands.
UNLIKENESS = 0.35
# A sound may be a snore if its leaf has this share of snores, or if it is clear, low and steady.
LEAST_SNORE_SHARE = 0.15
MOSTLY = 0.7
CLEAR_DB, STEADY_COLOUR, VOICED = 11, 0.15, 0.3
OUTWEIGHS = 1.5
# Breathing is faint. Anything louder that repeats is what the tree says, except between snores.
LOUDEST_BREATH_DB = 9
LEAST_PERIODICITY = 0.4
# Among voices, or this many ticks and knocks, only a leaf with this share of coughs is believed.
CLATTER, SURE_COUGH = 8, 0.9
COMPANY_S = 15
RUSTLE_S = 0.8
SHORTEST_MOVEMENT_S = 0.3
SAME_MOVEMENT_S = 0.5


def listen(blocks: Iterable[Block]) -> Iterator[Heard]:
    """Yield what is heard, a few minutes at a time."""
    for piece, own_from, own_until in pieces_of(spectra_of(blocks), PIECE_S, MARGIN_S):
        described = describe(piece.samples)
        first, last = (
            round((min(time, piece.end) - piece.start) * FRAMES_A_SECOND)
            for time in (own_from, own_until)
        )
        sounds = [
            one._replace(start=piece.start + one.start, end=piece.start + one.end)
            for one in _named(described)
            if first <= round(one.start * FRAMES_A_SECOND) < last
        ]
        own = slice(first, last)
        yield Heard(own_from, described.loudness_db[own], described.is_live[own], sounds)


def _named(described: Described) -> list[Sound]:
    """Return the sounds of a piece, in seconds from its start."""
    times, seconds = described.spans / FRAMES_A_SECOND, described.features["seconds"]
    shares = shares_by(shipped_tree("sound_tree"), described.features, TREE_LABELS)
    labels = np.array(TREE_LABELS, object)[shares.argmax(axis=1)]
    # Even odds against the runner-up give 0.5.
    best = np.sort(shares, axis=1)[:, -2:]
    quality = best[:, 1] / best.sum(axis=1)

    snore_share = shares[:, TREE_LABELS.index(SNORE)]
    snores = _snores(described, labels, snore_share)
    labels[labels == SNORE] = OTHER
    # The tree takes a crowd of sounds for a background, but a restless sleeper makes one too.
    labels[(labels == OTHER) & _is_rustle(described.features)] = MOVEMENT
    labels[_breaths(described, snores) & (labels != VOICE)] = BREATH
    labels[snores], quality[snores] = SNORE, 0.6 + 0.4 * snore_share[snores]

    voices, movement = (_nearby(times, seconds * (labels == one)) for one in (VOICE, MOVEMENT))
    is_doubtful = (labels == MOVEMENT) | ((labels == COUGH) & (best[:, 1] < SURE_COUGH))
    labels[is_doubtful & (voices > 2 * movement + 1)] = VOICE
    is_in_clatter = _nearby(times, labels == OTHER) >= CLATTER
    labels[is_doubtful & (labels == COUGH) & is_in_clatter] = OTHER
    return _with_movements_joined(map(Sound, *times.T.tolist(), labels, quality.tolist()))


def _is_rustle(features: Mapping[str, np.ndarray]) -> np.ndarray:
    return (
        (features["seconds"] >= RUSTLE_S)
        & (features["level_db"] >= CLEAR_DB)
        & (features["under_1000_hz"] <= 1 - MOSTLY)
        & (features["colour_change"] <= STEADY_COLOUR)
        & (features["voicing"] < VOICED)
    )


def _snores(described: Described, labels: np.ndarray, tree_share: np.ndarray) -> np.ndarray:
    """Say which sounds are snores. Rhythm can overrule the tree, which hears one sound alone."""
    features, times = described.features, described.spans / FRAMES_A_SECOND
    is_low = features["under_320_hz"] >= MOSTLY
    is_clear_and_dull = (features["level_db"] >= CLEAR_DB) & (features["under_1000_hz"] >= MOSTLY)
    is_steady = (is_low | (features["voicing"] >= VOICED)) & (
        features["colour_change"] <= STEADY_COLOUR
    )
    share = np.maximum(tree_share, is_clear_and_dull * (is_steady | (labels == COUGH)) / 2)
    snores = _in_rhythm(described, (share >= LEAST_SNORE_SHARE) | is_low)
    # Speech, music and traffic have a few low sounds in step by chance, among many that are not.
    is_rival = ~snores & (is_low | np.isin(labels, (VOICE, SNORE)))
    seconds = np.minimum(features["seconds"], SNORE_S[1])
    snores &= _nearby(times, seconds * snores) > OUTWEIGHS * _nearby(times, seconds * is_rival)
    # One good example among noises is not enough.
    likely = _nearby(times, snores & (share >= LEAST_SNORE_SHARE))
    return snores & (likely >= FEWEST_BREATHS - 1)


def _breaths(described: Described, snores: np.ndarray) -> np.ndarray:
    """Say which sounds are audible breathing, which would otherwise pass for restlessness."""
    times = described.spans / FRAMES_A_SECOND
    peaks = np.array([described.power_db[start:end].max() for start, end in described.spans])
    is_faint = ~snores & (peaks <= LOUDEST_BREATH_DB)
    is_among_snores = ~snores & (_nearby(times, snores) >= FEWEST_BREATHS - 1)
    breaths = _in_rhythm(described, is_faint | is_among_snores)
    # The faintest breaths are heard in fragments, so their rhythm shows only in the loudness.
    loudness = np.convolve(described.loudness_db, np.ones(5))
    shortest, longest = (round(one * FRAMES_A_SECOND) for one in BREATH_S)
    reach = COMPANY_S * FRAMES_A_SECOND
    for row in np.flatnonzero(is_faint & ~breaths):
        start, end = described.spans[row]
        near = loudness[max(start - reach, 0) : end + reach]
        near = np.minimum(near, loudness[start : end + 4].max())
        near = near - near.mean()
        likeness = np.correlate(near, near, "full")[len(near) - 1 :]
        dips = np.minimum.accumulate(likeness) < 0
        repeats = (likeness * dips)[shortest:longest].max(initial=0)
        breaths[row] = repeats > LEAST_PERIODICITY * likeness[0]
    return breaths | (is_faint & (_nearby(times, breaths) >= FEWEST_BREATHS - 1))


def _in_rhythm(described: Described, is_candidate: np.ndarray) -> np.ndarray:
    """Say which candidates are in a run of like sounds, evenly spaced at the pace of breathing."""
    seconds = described.features["seconds"]
    rows = np.flatnonzero(is_candidate & (seconds >= SNORE_S[0]) & (seconds <= SNORE_S[1]))
    middles = described.spans[rows].mean(axis=1) / FRAMES_A_SECOND
    colours, seconds = described.colours[rows], seconds[rows]
    apart = middles[None] - middles[:, None]
    may_follow = (apart >= BREATH_S[0]) & (apart <= BREATH_S[1])
    may_follow &= np.abs(colours[None] - colours[:, None]).sum(axis=2) / 2 <= UNLIKENESS
    may_follow &= np.abs(np.log2(seconds[None] / seconds[:, None])) <= 1.3
    followers = [np.flatnonzero(row).tolist() for row in may_follow]

    # Only the nearest two can be the next breath: the other may be a breath out, or a partner's.
    chains = [[one, next_one] for one, nexts in enumerate(followers) for next_one in nexts[:2]]
    for _ in range(FEWEST_BREATHS - 2):
        chains = [
            [*chain, next_one]
            for chain in chains
            for next_one in followers[chain[-1]][:2]
            if 1 / UNEVENNESS
            <= apart[chain[-1], next_one] / apart[chain[0], chain[1]]
            <= UNEVENNESS
        ]
    found = np.zeros(len(is_candidate), bool)
    found[rows[[one for chain in chains for one in chain]]] = True
    return found


def _nearby(times: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    """Return, for each sound, the sum of an amount over the sounds around it, itself included."""
    totals = np.r_[0, np.cumsum(amounts)]
    first = np.searchsorted(times[:, 1], times[:, 0] - COMPANY_S)
    return totals[np.searchsorted(times[:, 0], times[:, 1] + COMPANY_S)] - totals[first]


def _with_movements_joined(sounds: Iterable[Sound]) -> list[Sound]:
    joined: list[Sound] = []
    for sound in sounds:
        last = joined[-1] if joined else None
        if (
            last
            and last.label == sound.label == MOVEMENT
            and sound.start - last.end < SAME_MOVEMENT_S
        ):
            joined[-1] = last._replace(end=sound.end, quality=max(last.quality, sound.quality))
        else:
            joined.append(sound)
    shortest = SHORTEST_MOVEMENT_S - 0.5 / FRAMES_A_SECOND
    return [one for one in joined if one.label != MOVEMENT or one.end - one.start > shortest]
