"""The two methods, from audio to a night's values."""

from collections.abc import Iterable, Iterator

import numpy as np

from models_ml.analyses.interface import Block, Context, Value
from models_ml.analyses.parts.sleep import isleep, listening, waking
from models_ml.analyses.parts.sleep.bedtime import Bed, in_silences, times_in_bed
from models_ml.analyses.parts.sleep.heard import FRAMES_A_SECOND, MOVEMENT, Listener, runs_of
from models_ml.analyses.parts.sleep.minutes import FEWEST_UNBROKEN_MINUTES, Minutes, tally
from models_ml.analyses.parts.sleep.study_sounds import with_detections, without_partner

# A night gets its figures only if this share of its minutes could be judged.
LEAST_JUDGED = 0.9
# Sleep begins with the first run of this many minutes asleep, and ends with the last.
SETTLED_MINUTES = 5
# Nobody sleeps for this many minutes without a sound that a bedside phone would hear.
LONGEST_SILENCE = 180
# The quality of what an empty room, or a television left on, would give just as well.
DOUBTFUL = 0.25
# The most that is given to a minute of voices, and to a night whose bounds were found by sound.
UNSURE = 0.6


def by_default(blocks: Iterable[Block], context: Context) -> Iterator[Value]:
    if (minutes := _minutes(listening.listen, blocks, context)) is None:
        return
    yield from _events_of_a_clip(minutes)
    chance = waking.chance_awake(minutes)
    is_awake, has_voices = chance >= 0.5, waking.has_voices(minutes)
    quality = np.maximum(chance, 1 - chance)
    quality[has_voices] = np.minimum(quality[has_voices], UNSURE)
    quality[in_silences(minutes, LONGEST_SILENCE)] = DOUBTFUL
    quality[waking.is_drowned_out(minutes) & ~is_awake] = DOUBTFUL
    for bed in times_in_bed(minutes, minutes.is_heard & ~is_awake, context.usual_sleep):
        own = slice(bed.start, bed.end)
        if not waking.has_person(minutes)[own].any():
            quality[own] = DOUBTFUL
        most = DOUBTFUL if has_voices[own].mean() > 0.5 else UNSURE if bed.is_found else 1
        yield from _night(minutes, bed, is_awake, quality, most)


def by_isleep(blocks: Iterable[Block], context: Context) -> Iterator[Value]:
    if (minutes := _minutes(isleep.listen, blocks, context)) is None:
        return
    yield from _events_of_a_clip(minutes)
    if len(recorded := np.flatnonzero(minutes.is_recorded)):
        is_awake = isleep.is_awake(minutes.seconds[MOVEMENT] * FRAMES_A_SECOND)
        bed = Bed(recorded[0], recorded[-1] + 1)
        yield from _night(minutes, bed, is_awake, np.ones(len(minutes)), 1)


def _minutes(listen: Listener, blocks: Iterable[Block], context: Context) -> Minutes | None:
    heard = with_detections(listen(blocks), context.detections)
    if context.beside is not None:
        heard = without_partner(heard, listen(context.beside))
    return tally(heard)


def _events_of_a_clip(minutes: Minutes) -> Iterator[Value]:
    """Yield the events of audio that is too short, all told, to say anything of sleep."""
    if len(minutes) <= FEWEST_UNBROKEN_MINUTES and not minutes.is_recorded.any():
        yield from minutes.events_in(np.ones(len(minutes), bool))


def _night(
    minutes: Minutes, bed: Bed, is_awake: np.ndarray, quality: np.ndarray, most_quality: float
) -> Iterator[Value]:
    """Yield a night's minutes and events, and its figures if little of it is missing."""
    in_bed = np.zeros(len(minutes), bool)
    in_bed[bed.start : bed.end] = True
    is_heard = in_bed & minutes.is_heard
    for minute in np.flatnonzero(is_heard).tolist():
        yield minutes.value(minute, minute + 1, "awake", is_awake[minute], quality[minute])
    is_judged, length = is_heard & (quality > DOUBTFUL), bed.end - bed.start
    # The last seconds of a recording make no minute, and their events still count.
    with_last = is_judged.copy()
    with_last[bed.end : bed.end + 1] = not bed.is_found
    yield from minutes.events_in(with_last)

    if is_judged.sum() < LEAST_JUDGED * length:
        return
    is_asleep = is_judged & ~is_awake
    overall = min(quality[is_judged].sum() / length, most_quality)
    figures = {
        "sleep_efficiency": 100 * is_asleep.sum() / is_judged.sum(),
        "minutes_asleep": is_asleep.sum(),
        "minutes_in_bed": length,
    }
    if settled := [run for run in runs_of(is_asleep) if run[1] - run[0] >= SETTLED_MINUTES]:
        onset, waking_up = settled[0][0], settled[-1][1]
        yield minutes.value(onset, waking_up, "sleep_period", waking_up - onset, overall)
        # Sleep may have begun in a gap.
        if not bed.is_found and is_judged[bed.start : onset].all():
            figures["sleep_latency"] = onset - bed.start
    for metric, figure in figures.items():
        yield minutes.value(bed.start, bed.end, metric, figure, overall)
