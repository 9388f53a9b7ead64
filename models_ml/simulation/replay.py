"""Annotates a fully labelled study again, through the real queue and training code."""

import random
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from django.db import transaction
from django.db.models import Q

from annotation.answers.heard import ANSWERED_IN_FULL, FLAGGED
from annotation.answers.saving import save_answer
from annotation.events.merging import holds_event
from annotation.models import Answer, Event, Mark, Stage, Task
from annotation.queue.batches import claim_batch
from annotation.queue.new_clips import queue_new_clips
from ingest.audio.spans import to_samples, to_seconds
from ingest.models import Recording
from models_ml.detectors.interface import Detector
from models_ml.simulation.scratch_database import scratch_copy
from models_ml.store.scoring import score_recordings
from models_ml.training.examples import labelled_examples
from models_ml.training.fair_sample import progress_of
from models_ml.training.schedule import what_is_missing
from models_ml.training.takeover import Contender, compare, is_better, starter_of, train_challenger
from models_ml.training.weights import weights_by_clip
from studyapp.errors import Refusal
from studyapp.models import Study, User

# A live study retrains at a fixed interval. Waiting for labels to grow by this share makes a
# replay many times quicker, and can only understate what learning adds.
GROWTH_BEFORE_RETRAINING = 0.25
FOUND_BEFORE_STOPPING = 0.98
CHECK = Stage.CHECK.value
ORDERS = (*Study.Order.values, CHECK)


@dataclass
class Run:
    """What happened in one replay, with one queue order and seed."""

    order: str
    seed: int
    # For each clip heard in the coarse stage, in order: whether it held the target.
    heard: list[bool] = field(default_factory=list)
    # Clips heard, and the active model's F1 over the whole study with participants held out.
    f1: list[tuple[int, float]] = field(default_factory=list)
    takeovers: int = 0
    # Clips heard, the interval given for unheard clips of the target, and their true number.
    unheard: list[tuple[int, int, int, int]] = field(default_factory=list)
    # After each answer that found an episode: the seconds played in any stage, and the total found.
    progress: list[tuple[float, int]] = field(default_factory=list)
    played_s: float = 0
    # The episodes found so far, each as its recording and its start.
    found: set[tuple[int, int | None]] = field(default_factory=set)


class Replay:
    """The fully labelled recordings of a study, and a faultless annotator for them."""

    def __init__(self, study: Study, detector: Detector, report: Callable[[str], None]) -> None:
        self.study, self.detector, self.report = study, detector, report
        kept = study.clip_statuses.filter(from_silence=False, is_excerpt=False)
        unfinished = kept.filter(~ANSWERED_IN_FULL | Q(contested=True) | Q(contradicted=True))
        self.recordings = list(
            study.recordings.filter(state=Recording.State.READY)
            .exclude(pk__in=unfinished.values("clip__recording"))
            .exclude(pk__in=study.clip_statuses.filter(FLAGGED).values("clip__recording"))
        )
        ids = {recording.pk for recording in self.recordings}
        statuses = kept.values_list("pk", "cough", "clip__recording")
        self.has_cough = {
            clip: bool(cough) for clip, cough, recording in statuses if recording in ids
        }
        self.coughs = sum(self.has_cough.values())
        if not self.coughs:
            raise Refusal(
                f"{study.slug} has no fully labelled recording with {study.sound.a}. "
                "Annotate some to the end, or use import_labels --complete."
            )
        self.events = defaultdict(list)
        for event in Event.objects.filter(label__study=study, label__key=study.target):
            if event.recording_id in ids:
                self.events[event.recording_id].append(event)
        self.episodes = len(
            {(pk, event.episode_start) for pk, own in self.events.items() for event in own}
        )
        self.sound_s = to_seconds(sum(recording.kept_samples for recording in self.recordings))
        examples = labelled_examples(study, detector, report)
        self.everything = [example for example in examples if example.clip in self.has_cough]

    def run_all(self, orders: Sequence[str], seeds: Sequence[int]) -> list[Run]:
        """Replay each order with each seed, in a copy of the study."""
        # Only first answers are replayed. This study is never saved, except to the copy.
        self.study.repeat_share, self.study.answers_required = 0, 1
        if CHECK in orders and self.detector.starter is None:
            advice = "use the starter"
            if not self.study.sound.is_cough:
                advice = f"{self.study.sound.many} have no starter, so replay another order"
            raise Refusal(f"The quick check needs a model to choose its excerpts: {advice}.")
        runs = [Run(order, seed) for order in orders for seed in seeds]
        with scratch_copy(self.study, self.recordings):
            for run in runs:
                self.report(f"Replaying in {run.order} order, seed {run.seed}")
                with transaction.atomic():
                    self._annotate(run)
                    transaction.set_rollback(True)
        return runs

    def _annotate(self, run: Run) -> None:
        study = self.study
        annotator = User.objects.create(username="replay")
        study.propose_events = False
        study.queue_order = Study.Order.LIKELIEST if run.order == CHECK else run.order
        random.seed(run.seed)
        for recording in self.recordings:
            queue_new_clips(recording, list(recording.clips.order_by("pk")))
        active = starter_of(self.detector)
        trained_at = 0
        if active:
            self._put_to_work(active, run)
        if run.order == CHECK:
            self._check(annotator, run)
            return
        while sum(run.heard) < FOUND_BEFORE_STOPPING * self.coughs:
            for task in claim_batch(study, annotator, Stage.COARSE).tasks:
                run.heard.append(self.has_cough[task.clip_id])
                run.played_s += task.clip.duration_s
                save_answer(task, Answer.Outcome.YES if self._marks(task) else Answer.Outcome.NO)
            while tasks := claim_batch(study, annotator, Stage.FINE).tasks:
                for task in tasks:
                    self._mark(task, run)
            if (progress := progress_of(study)) and (estimate := progress.estimate):
                left = self.coughs - sum(run.heard)
                run.unheard.append((len(run.heard), estimate.low, estimate.high, left))
            wait = max(study.retrain_after, GROWTH_BEFORE_RETRAINING * trained_at)
            if len(run.heard) - trained_at >= wait and not what_is_missing(study):
                active = self._retrain(active, run)
                trained_at = len(run.heard)

    def _check(self, annotator: User, run: Run) -> None:
        """Do the quick check, the likeliest first. Its model stays, since none is fairly tested."""
        while len(run.found) < FOUND_BEFORE_STOPPING * self.episodes:
            tasks = claim_batch(self.study, annotator, Stage.CHECK).tasks
            if not tasks:
                return
            for task in tasks:
                self._mark(task, run)

    def _mark(self, task: Task, run: Run) -> None:
        """Mark a task's events, and note those that it holds clearly as found."""
        clip = task.clip
        save_answer(task, Answer.Outcome.MARKED, self._marks(task))
        run.played_s += clip.duration_s
        held = (one for one in self.events[clip.recording_id] if holds_event(clip.span, [one.span]))
        if new := {(clip.recording_id, event.episode_start) for event in held} - run.found:
            run.found |= new
            run.progress.append((run.played_s, len(run.found)))

    def _retrain(self, active: Contender | None, run: Run) -> Contender:
        examples = labelled_examples(self.study, self.detector, _quietly)
        challenge = train_challenger(self.detector, examples, run.seed, _quietly)
        if active:
            weights = weights_by_clip(self.study, challenge.results)
            precisions = compare(challenge.results, active.results_on(examples), weights)
            if weights is None or not is_better(*precisions):
                run.f1.append((len(run.heard), run.f1[-1][1]))
                return active
        run.takeovers += 1
        self._put_to_work(challenge.contender, run)
        return challenge.contender

    def _put_to_work(self, contender: Contender, run: Run) -> None:
        contender.episode_gap = to_samples(self.study.episode_gap)
        if run.order != Study.Order.RANDOM:
            score_recordings(contender, self.recordings, with_excerpts=run.order == CHECK)
        run.f1.append((len(run.heard), contender.results_on(self.everything).tally.f1))

    def _marks(self, task: Task) -> list[Mark]:
        clip = task.clip
        return [
            Mark(
                start=max(event.start, clip.start),
                end=min(event.end, clip.end),
                label_id=event.label_id,
            )
            for event in self.events[clip.recording_id]
            if event.span.overlap(clip.span) > 0
        ]


def _quietly(progress: str) -> None:
    """Drop a report of progress, since a replay retrains too often to show each step."""
