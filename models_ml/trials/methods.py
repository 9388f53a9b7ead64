"""Says how a study's rates were made: the facts of its lock, and a paragraph for a paper."""

from dataclasses import dataclass
from functools import cached_property
from importlib.metadata import version
from typing import Any

from django.db.models import Count, F, Sum

from annotation.answers.opinions import counted_tasks
from annotation.models import Stage, Task
from annotation.quality.silence_loss import silence_loss
from ingest.audio.spans import to_seconds
from models_ml.analyses.study.sleep.measured import sources_of_sleep
from models_ml.measures.inputs import needs_model
from models_ml.models import CountingLock, DrawnExcerpt, Period
from models_ml.sampling.cells import CAUSES
from models_ml.sampling.estimate import Basis
from models_ml.sampling.locks import counting_settings, lock_of
from models_ml.sampling.tally import Tally
from models_ml.trials.report import Report
from models_ml.verdicts.verdict import sentence
from studyapp.models import Study
from studyapp.templatetags.display import duration


@dataclass
class Methods:
    """What went into one report's rates."""

    study: Study
    report: Report
    lock: CountingLock | None
    # All the listening for the lock, also to audio that is left out or was settled since.
    excerpts_heard: int
    heard_s: float
    listeners: int

    @classmethod
    def of(cls, study: Study, report: Report) -> "Methods":
        """Gather the facts of a report."""
        lock = lock_of(study)
        heard = DrawnExcerpt.objects.filter(
            draw__lock=lock or 0,
            clip__status__participant__in=report.people,
            clip__status__fine_answer__isnull=False,
        )
        length = F("clip__end") - F("clip__start")
        totals = heard.aggregate(count=Count("pk"), samples=Sum(length, default=0))
        checks = Task.objects.filter(clip__in=heard.values("clip"), batch__stage=Stage.CHECK)
        listeners = counted_tasks(checks).values("batch__annotator").distinct().count()
        seconds = to_seconds(totals["samples"])
        return cls(study, report, lock, totals["count"], seconds, listeners)

    @property
    def settings(self) -> dict[str, Any]:
        return counting_settings(self.study, self.lock)

    @property
    def left_out(self) -> dict[str, float]:
        """The seconds left out for each of the CAUSES."""
        tallies = self.report.tallies.values()
        return {cause: sum(one.left_out.get(cause, 0) for one in tallies) for cause in CAUSES}

    @property
    def left_out_in_words(self) -> list[tuple[str, float]]:
        return [(CAUSES[cause], seconds) for cause, seconds in self.left_out.items() if seconds]

    @cached_property
    def counted(self) -> Tally:
        """The tally of all the audio that counts."""
        return Tally.total(cell.episodes for cell in self.report.cells(self.report.people))

    @property
    def sound_s(self) -> float:
        return self.counted.sound_s

    @property
    def settled_s(self) -> float:
        """The sound that people labelled outside the sample."""
        return max(0, self.sound_s - self.counted.covered_s - self.counted.waiting_s)

    @property
    def earlier_locks(self) -> int:
        return self.study.counting_locks.filter(in_force=False).count()

    def as_dict(self) -> dict[str, Any]:
        """Return the facts as JSON can hold them."""
        return {
            "lock": lock_as_dict(self.lock) if self.lock else None,
            "excerpts_heard": self.excerpts_heard,
            "seconds_heard": round(self.heard_s, 3),
            "hours_left_out": {cause: round(s / 3600, 4) for cause, s in self.left_out.items()},
        }

    def paragraph(self) -> str:
        """Return the methods as a paper would give them, or a warning if the rates are not fit."""
        whole = self.report.whole
        if self.report.has_unscored_audio and needs_model(self.study):
            return (
                "Until the study has trained a model, only recordings that people labelled in full "
                "are counted, so there is no rate that is fit to publish."
            )
        if whole.episodes is None:
            return "There is too little audio for a rate."
        if self.lock is None or whole.episodes.basis != Basis.CORRECTED:
            is_heard = whole.episodes.basis == Basis.CORRECTED
            return (
                "People have labelled all the audio that is not silent, so the rates are theirs."
                if is_heard
                else "These rates are not fully corrected, so they are not fit to publish. Lock a "
                "model, and have annotators do the quick check until they read Corrected."
            )
        parts = self._listening(), self._silence(), self._time(), self._change()
        return " ".join([self._counting(self.lock), *filter(None, parts)])

    def _counting(self, lock: CountingLock) -> str:
        earlier, sound = self.earlier_locks, self.study.sound
        defined = "The unit was the episode,"
        if sound.is_cough:
            defined = "A cough was one explosive sound, and an episode"
        trained = "as shipped" if lock.model.is_starter else "trained on this study's labels"
        return (
            f"{sentence(sound.many)} were counted with Tussis {version('tussis')}. {defined} a run "
            f"of {sound.many} with no pause of {self.study.episode_gap:g} s. Sounds judged to come "
            "from another person or a loudspeaker were not counted. One detection model "
            f"({lock.model.detector}, {trained}; SHA-256 {lock.sha256[:16]}) was locked at a "
            f"threshold of {lock.threshold:.3g} before its sample was drawn, and scored all the "
            "audio."
        ) + (f" It replaced {_counted(earlier, 'earlier lock')}." if earlier else "")

    def _listening(self) -> str:
        if not (self.counted.heard or self.counted.unheard or self.counted.waiting):
            return (
                f"People labelled all {duration(self.sound_s)} of the audio that was not silent, "
                "so the counts are theirs, and no sample was needed."
            )
        source, starting_count = "Of these", "the model's count"
        if self.settled_s >= 1:
            source = f"{duration(self.settled_s)} of it had been labelled in full. Of the rest"
            starting_count = "the events in the labelled audio, plus the model's count in the rest"
        flags = (
            " Excerpts flagged as private or broken were left out of the time. The unheard ones "
            f"that they stood for were taken to hold no {self.study.sound.one}, and the upper "
            "limits allow for the model being right about them."
        )
        return (
            f"Its scores divided the {duration(self.sound_s)} of audio that was not silent into "
            f"excerpts. {source}, the sample held {_counted(self.counted.heard, 'excerpt')}, "
            f"{duration(self.counted.heard_s)} with their "
            "margins. They were drawn by sequential Poisson sampling, with chances that "
            "rose with the model's expected error. The lock's sample was heard by "
            f"{_counted(self.listeners, 'listener')}. Each count was estimated as "
            f"{starting_count}, plus the differences "
            "between listener and model in the sample, each divided by its chance of being drawn "
            "(Zrnic and Candès, 2024). The 95% intervals are mid-p gamma intervals (Fay and Feuer, "
            "1997; Fay and Kim, 2017) for the count in the recorded audio, and take the listeners "
            "to be right."
        ) + (flags if self.left_out["flagged"] else "")

    def _silence(self) -> str:
        silence = silence_loss(self.study)
        sampled = "Audio removed as silence was sampled only where the model's score peaked"
        if not silence.heard:
            return f"{sampled}."
        return (
            f"{sampled}; in {silence.heard:,} separate random samples of it, from the whole "
            f"study, the number of episodes was {silence.found:,}."
        )

    def _time(self) -> str:
        settings, figures = self.settings, self.report.whole.figures
        minutes = settings["valid_day_minutes"]
        left_out = "; ".join(
            f"{cause[0].lower()}{cause[1:]}, {duration(seconds)}"
            for cause, seconds in self.left_out_in_words
        )
        return (
            f"Rates are per recorded hour, over {duration(figures.recorded_s)} from "
            f"{_counted(self.report.whole.participants, 'participant')} on "
            f"{_counted(figures.days, 'participant-day')}"
            + (f" that each had at least {minutes} minutes of audio. " if minutes else ". ")
            + (f"Left out: {left_out}. " if left_out else "No audio was left out. ")
            + f"{sources_of_sleep(self.study, settings)} The 24-hour rate "
            "weights the waking and sleeping rates by their shares of the clock."
        )

    def _change(self) -> str:
        if not any(row.changes for row in self.report.by_period):
            return ""
        ratios = [ratio for row in self.report.by_period for ratio in row.changes.values()]
        padding = (
            " Where a count was zero, half an episode was added to every count in that group, and "
            "each ratio was divided by its expected geometric mean under no change, given the "
            "participant's total count and recorded times."
        )
        return (
            f"The periods were: {'; '.join(map(_described, self.report.periods))}. "
            "Change from baseline is the ratio of a participant's two rates. Groups are summarised "
            "by the geometric mean of these ratios with a t interval over participants, and arms "
            "are compared by Welch's method on their logarithms."
        ) + (padding if any(ratio.is_padded for ratio in ratios) else "")


def _described(period: Period) -> str:
    days = f"days {period.first_day} to {period.last_day} from enrollment"
    if period.first_day is None:
        days = "each participant's own dates"
    elif period.dates.exists():
        days += ", or a participant's own dates"
    return f"{period.name} ({'the baseline, ' if period.is_baseline else ''}{days})"


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def lock_as_dict(lock: CountingLock) -> dict[str, Any]:
    return {
        "model": lock.model.number,
        "detector": lock.model.detector,
        "sha256": lock.sha256,
        "threshold": lock.threshold,
        "settings": lock.settings,
        "locked_on": lock.locked_at.date().isoformat(),
        "learned_from_erased_data": lock.model.needs_retraining,
        "precision_percent": lock.goal_percent,
        "precision_for_each": lock.goal_is_for_each,
    }
