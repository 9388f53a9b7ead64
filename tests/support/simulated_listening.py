"""A faultless listener at the product's own excerpts, chances and estimator, with no database."""

from dataclasses import dataclass, fields, replace

import numpy as np

from annotation.events.episodes import as_episodes
from annotation.events.onsets import Count
from ingest.audio.spans import RATE, Span, to_seconds, total_length
from models_ml.sampling.chances import LAST_KEY, DrawnKeys, Lists, chances, key_ranges
from models_ml.sampling.estimate import estimate, shortfall
from models_ml.sampling.excerpts import FrameScores, divide
from models_ml.sampling.layouts import FOR_COUGHS, Layout
from models_ml.sampling.tally import tally
from models_ml.sampling.units import (
    Events,
    Listening,
    Stretch,
    Totals,
    UnitCounter,
    Units,
    coughs_of,
    episodes_of,
)

BATCH = 50
# Mixed scenes mark only episodes, so their single coughs are made up: one every so often.
COUGH_EVERY = 2 * RATE // 5


@dataclass
class Scene:
    """One recording as a model scored it, with the true sounds of its target."""

    frames: FrameScores
    threshold: float
    detections: list
    kept: list
    truth: list
    layout: Layout = FOR_COUGHS

    def onsets(self, span):
        return tuple(range(span.start, span.end, COUGH_EVERY))

    def events(self, measure, view):
        """The model's events, and those that someone marks who hears only `view`."""
        heard = [span for span in self.truth if span.overlap(view) > 0]
        if measure == "episodes":
            marks = [span.within(view) for span in heard]
            return episodes_of(self.detections, marks, gap=self.layout.gap)
        ticks = [[at for at in self.onsets(span) if view.start <= at < view.end] for span in heard]
        marks = zip(heard, (Count(len(own), tuple(own)) for own in ticks), strict=True)
        return coughs_of(self.detections, marks, 0)

    def true_count(self, measure):
        if measure == "episodes":
            return len(as_episodes(self.truth, self.layout.gap))
        return sum(len(self.onsets(span)) for span in self.truth)


class Pool:
    """Scenes divided into excerpts, from which studies of any size are put together."""

    def __init__(self, scenes, measure="episodes"):
        counter = UnitCounter()
        for scene in scenes:
            excerpts = divide(
                scene.frames, scene.threshold, scene.detections, scene.kept, scene.layout
            )
            whole = Span(0, scene.frames.samples)
            marked = [
                event
                for excerpt in excerpts
                for event in scene.events(measure, excerpt.played).by_people
                if excerpt.start <= event.at < excerpt.end
            ]
            events = Events(scene.events(measure, whole).by_model, marked)
            spans = [excerpt.span for excerpt in excerpts]
            counter.add(excerpts, [Stretch(whole, 0)], spans, Listening(), events)
        self.units = counter.units()
        self.truth = np.array([scene.true_count(measure) for scene in scenes])
        self.kept_s = np.array([to_seconds(total_length(scene.kept)) for scene in scenes])
        self.seconds = np.array([to_seconds(scene.frames.samples) for scene in scenes])
        episodes = sum(scene.true_count("episodes") for scene in scenes)
        self.miss = scenes[0].layout.missed_together * self.truth.sum() / episodes
        edges = np.searchsorted(self.units.list_of, np.arange(len(scenes) + 1))
        self._rows = list(map(np.arange, edges[:-1], edges[1:]))

    def study(self, chosen):
        """Puts together the scenes with these numbers, which can repeat."""
        rows = [self._rows[number] for number in chosen]
        units = self.units.where(np.concatenate(rows))
        units.list_of = np.repeat(np.arange(len(rows)), list(map(len, rows)))
        return Study(
            units, self.truth[chosen], self.kept_s[chosen], self.seconds[chosen], self.miss
        )


@dataclass
class Study:
    units: Units
    # These three have an item for each recording.
    truth: np.ndarray
    kept_s: np.ndarray
    seconds: np.ndarray
    miss: float

    def with_units(self, **changes):
        columns = {one.name: getattr(self.units, one.name) for one in fields(Units)}
        return replace(self, units=Units(**columns | changes))

    def listen(self, rng, share, *, arrived=lambda spent: 1, answered=lambda batch: BATCH):
        """Hears a share of the time that is not silent, in batches, and returns the chances.

        `arrived` gives the share of the recordings that are there once a share of the listening is
        spent, and `answered` how much of each batch gets an answer.
        """
        units, count = self.units, len(self.truth)
        keys = rng.random(len(units.weight)) / units.weight
        left = np.argsort(keys)
        units.is_heard = np.zeros(len(keys), bool)
        budget, spent, draws, newest, waiting = share * self.kept_s.sum(), 0, [], None, []
        while spent < budget:
            if newest != (now := round(arrived(spent / budget) * count) - 1):
                left = np.setdiff1d(left, _taken(draws, keys, units), assume_unique=True)
                newest, waiting = now, left[units.list_of[left] <= now]
            if not len(waiting):
                break
            ranges = key_ranges(keys[waiting[: BATCH + 1]].tolist(), BATCH)
            batch, waiting = waiting[:BATCH], waiting[BATCH:]
            in_budget = np.searchsorted(units.played_s[batch].cumsum(), budget - spent) + 1
            heard = batch[: min(answered(len(draws)), in_budget)]
            units.is_heard[heard] = True
            spent += units.played_s[heard].sum()
            draws.append(DrawnKeys(ranges[-1][1], newest, unanswered=ranges[len(heard) :]))
        lists = Lists(np.arange(count), np.zeros(count), np.zeros(count))
        return chances(draws, lists, units.list_of, units.weight)

    def tally(self, every_chance, recordings=slice(None)):
        chosen = np.isin(self.units.list_of, np.arange(len(self.truth))[recordings])
        units = self.units.where(chosen)
        totals = Totals(by_model=units.by_model.sum(), sound_s=units.seconds.sum())
        return tally(units, every_chance[chosen], totals, self.seconds[recordings].sum(), self.miss)

    def tally_at_goal(self, rng, goal):
        """Hears one batch after another until the goal is met, and returns the tally."""
        units = self.units
        keys = rng.random(len(units.weight)) / units.weight
        for frontier in [*np.sort(keys)[BATCH::BATCH], LAST_KEY]:
            units.is_heard = keys < frontier
            heard = self.tally(np.minimum(1, frontier * units.weight))
            if shortfall(heard, goal) <= 1:
                break
        return heard

    def trials(self, rng, draws, share, **how):
        found = [estimate(self.tally(self.listen(rng, share, **how))) for _ in range(draws)]
        return summary(found, self.truth.sum())


def summary(found, truth):
    """Returns how often the interval held the truth, bias, its error, and the half-width."""
    errors = np.array([one.estimate / truth - 1 for one in found])
    return {
        "held": np.mean([one.low <= truth <= one.high for one in found]),
        "bias": errors.mean(),
        "error_of_bias": errors.std() / np.sqrt(len(found)),
        "half_width": np.mean([one.half_width / truth for one in found]),
        "model_alone": found[0].by_model / truth - 1,
    }


def _taken(draws, keys, units):
    taken = np.zeros(len(keys), bool)
    for draw in draws:
        taken |= (keys < draw.frontier) & (units.list_of <= draw.newest_list)
    return np.flatnonzero(taken)
