"""Works out how well annotators agree, with themselves and with each other."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from statistics import median

from annotation.answers.label_rule import Opinion
from annotation.answers.opinions import counted_tasks, read_opinions
from annotation.models import LISTENING_STAGES, Stage, Task
from annotation.quality import statistics
from annotation.quality.statistics import CountAgreement, EventAgreement, ValueWithInterval
from annotation.quality.verdict import StageFigure
from annotation.queue.entries import REPEAT_AFTER
from studyapp.models import Study, User

FEWEST_CLIPS = 20
FEWEST_OF_A_KIND = 5
FEWEST_EVENTS = 20

Pair = tuple[Opinion, Opinion]


@dataclass
class Comparison:
    """Two answers to each of some clips."""

    title: str
    pairs: list[Pair]
    pooled: bool = False

    @cached_property
    def verdicts(self) -> list[tuple[bool, bool]]:
        """For each pair, whether each answer heard the target."""
        return [(one.heard_cough, other.heard_cough) for one, other in self.pairs]

    @property
    def both(self) -> int:
        return self.verdicts.count((True, True))

    @property
    def neither(self) -> int:
        return self.verdicts.count((False, False))

    @property
    def differ(self) -> int:
        return len(self.pairs) - self.both - self.neither

    @cached_property
    def kappa(self) -> ValueWithInterval | None:
        return statistics.cohens_kappa(self.verdicts) if _are_enough(self.verdicts) else None

    @property
    def seconds_apart(self) -> list[float]:
        return [abs(other.at - one.at).total_seconds() for one, other in self.pairs]

    @property
    def median_apart_s(self) -> float:
        return median(self.seconds_apart)

    @property
    def soon_after(self) -> int:
        """The number of pairs where one person may have remembered their first answer."""
        own = (one.person == other.person for one, other in self.pairs)
        soon = (gap < REPEAT_AFTER.total_seconds() for gap in self.seconds_apart)
        return sum(map(all, zip(own, soon, strict=True)))

    @cached_property
    def coughs(self) -> tuple[int, EventAgreement | None]:
        """The number of the target's events, and figures."""
        return self._events(lambda label: label == self.pairs[0][0].target)

    @cached_property
    def all_events(self) -> tuple[int, EventAgreement | None]:
        return self._events(lambda label: True)

    @cached_property
    def single_coughs(self) -> tuple[int, CountAgreement | None]:
        """The number of onsets in clips where neither left an episode uncounted, and figures."""
        clips = [
            (one.onsets, other.onsets)
            for one, other in self.pairs
            if one.onsets is not None and other.onsets is not None and (one.onsets or other.onsets)
        ]
        onsets = sum(len(ones) + len(others) for ones, others in clips)
        enough = onsets >= FEWEST_EVENTS and len(clips) >= FEWEST_OF_A_KIND
        return onsets, statistics.count_agreement(clips) if enough else None

    def _events(self, counts: Callable[[str], bool]) -> tuple[int, EventAgreement | None]:
        clips = [
            (
                [e for e in one.events_beside(other) if counts(e.label)],
                [e for e in other.events_beside(one) if counts(e.label)],
            )
            for one, other in self.pairs
        ]
        events = sum(len(ones) + len(others) for ones, others in clips)
        enough = events >= FEWEST_EVENTS and sum(map(any, clips)) >= FEWEST_OF_A_KIND
        return events, statistics.event_agreement(clips) if enough else None


@dataclass
class StageAgreement:
    """One stage's intra-rater (`within`) and inter-rater (`between`) comparisons."""

    stage: str
    within: list[Comparison] = field(default_factory=list)
    between: list[Comparison] = field(default_factory=list)
    alpha_clips: int = 0
    alpha: ValueWithInterval | None = None

    @property
    def comparisons(self) -> list[Comparison]:
        return self.between + self.within

    @property
    def has_onsets(self) -> bool:
        return any(comparison.single_coughs[0] for comparison in self.comparisons)


def agreement(study: Study) -> list[StageAgreement]:
    """Return the agreement in each stage, from blind answers to the same clip."""
    heard_twice = study.clip_statuses.filter(hearings__gt=1, flag="", hand_picked=False)
    opinions = read_opinions(
        counted_tasks(Task.objects.filter(clip__in=heard_twice.values("pk"))), "blind_answer"
    )
    people = User.objects.filter(pk__in={opinion.person for opinion in opinions})
    names = dict(people.values_list("pk", "username"))
    return [
        _in_stage(stage, [opinion for opinion in opinions if opinion.stage == stage], names)
        for stage in LISTENING_STAGES
        # The quick check is optional, so it is listed only once it has something to show.
        if stage != Stage.CHECK or any(opinion.stage == stage for opinion in opinions)
    ]


def inter_rater_figures(study: Study, stages: Sequence[StageAgreement]) -> list[StageFigure]:
    """Return the figure that the verdict judges, for each stage in which anyone has worked."""
    pooled = {one.stage: one.between[0] for one in stages if one.between}
    figures = []
    for stage in LISTENING_STAGES:
        if (both := pooled.get(stage)) is None:
            own = Task.objects.filter(batch__study=study, batch__stage=stage)
            if counted_tasks(own).exists():
                figures.append(StageFigure(stage, 0))
        elif stage == Stage.FINE:
            events = both.coughs[1]
            figures.append(
                StageFigure(stage, both.both + both.differ, events.f1 if events else None)
            )
        else:
            figures.append(StageFigure(stage, len(both.pairs), both.kappa))
    return figures


def _in_stage(stage: str, opinions: list[Opinion], names: dict[int, str]) -> StageAgreement:
    by_clip: dict[int, dict[int, list[Opinion]]] = defaultdict(lambda: defaultdict(list))
    for opinion in opinions:
        by_clip[opinion.clip][opinion.person].append(opinion)
    twice = [(own[0], own[1]) for clip in by_clip.values() for own in clip.values() if own[1:]]
    # Between people, only each one's first hearing counts.
    units = [[own[0] for own in clip.values()] for clip in by_clip.values() if len(clip) > 1]
    across = [pair for unit in units for pair in combinations(unit, 2)]
    verdicts = [[opinion.heard_cough for opinion in unit] for unit in units]
    return StageAgreement(
        stage,
        list(_comparisons("Intra-rater, pooled", twice, twice, names)),
        # Pooled, a clip gives one pair, so that its weight does not grow with its listeners.
        list(_comparisons("Inter-rater, pooled", [(u[0], u[1]) for u in units], across, names)),
        len(units),
        statistics.krippendorffs_alpha(verdicts) if _are_enough(verdicts) else None,
    )


def _comparisons(
    title: str, pooled: list[Pair], pairs: list[Pair], names: dict[int, str]
) -> Iterator[Comparison]:
    if pooled:
        yield Comparison(title, pooled, pooled=True)
    by_people = defaultdict(list)
    for pair in pairs:
        one, other = sorted(pair, key=lambda opinion: names[opinion.person])
        by_people[names[one.person], names[other.person]].append((one, other))
    for (name, other_name), own in sorted(by_people.items()):
        yield Comparison(
            f"{name}, twice" if name == other_name else f"{name} and {other_name}", own
        )


def _are_enough(units: Sequence[Sequence[bool]]) -> bool:
    rarer = min(sum(side in unit for unit in units) for side in (True, False))
    return len(units) >= FEWEST_CLIPS and rarer >= FEWEST_OF_A_KIND
