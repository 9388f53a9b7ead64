"""A model's stored validation, read for a verdict: its figures, and how far they can be trusted."""

from dataclasses import dataclass
from statistics import fmean
from typing import Any

from annotation.models import LabelImport
from annotation.quality.statistics import ValueWithInterval
from models_ml.evaluation.concordance import FEWEST_TO_RESAMPLE_PEOPLE, narrowest_bias_interval
from models_ml.models import FEW_COUGHS, Validation
from models_ml.verdicts.verdict import counted
from studyapp.templatetags.display import duration

# A few new labels seldom complete a recording, so they do not make a validation out of date.
STALE_AFTER_CLIPS = 50
# Praise needs more than a rough figure does. A bootstrap over fewer people is too narrow.
AMPLE_EPISODES, AMPLE_PARTICIPANTS = 100, 10
# The least that the lower ends of sensitivity and precision may be, for a model to be praised.
ACCURATE = 0.8


@dataclass(frozen=True)
class Evidence:
    """How a model did on episodes, in the recordings that people labelled in full."""

    recordings: int = 0
    imported_recordings: int = 0
    participants: int = 0
    recorded_hours: float = 0
    marked: int = 0
    detected: int = 0
    matched: int = 0
    sensitivity: ValueWithInterval | None = None
    precision: ValueWithInterval | None = None
    false_alarms_per_hour: ValueWithInterval | None = None
    bias: ValueWithInterval | None = None
    lower_limit: ValueWithInterval | None = None
    upper_limit: ValueWithInterval | None = None
    # People's episodes an hour, averaged over the same hours as the bias.
    by_people: float = 0
    is_stale: bool = False

    @classmethod
    def of(cls, validation: Validation) -> "Evidence":
        """Read a stored validation, and see whether the labels have moved on since."""
        study_id, since = validation.model.study_id, validation.made_at
        fresh = validation.model.study.clip_statuses.filter(labelled_at__gte=since)
        imports = LabelImport.objects.filter(recording__study=study_id, created_at__gte=since)
        known = with_intervals(validation.figures)
        return cls(
            **{name: known[name] for name in known.keys() & cls.__dataclass_fields__},
            by_people=fmean([people for people, _ in validation.pairs] or [0]),
            is_stale=fresh[:STALE_AFTER_CLIPS].count() == STALE_AFTER_CLIPS or imports.exists(),
        )

    @property
    def is_rough(self) -> bool:
        return self.marked < FEW_COUGHS or self.participants < FEWEST_TO_RESAMPLE_PEOPLE

    @property
    def is_ample(self) -> bool:
        return self.marked >= AMPLE_EPISODES and self.participants >= AMPLE_PARTICIPANTS

    @property
    def is_independent(self) -> bool:
        """Whether all its labels are complete imports, so that no model chose what was heard."""
        return self.imported_recordings == self.recordings

    @property
    def is_accurate(self) -> bool:
        return all(one and one.low >= ACCURATE for one in (self.sensitivity, self.precision))

    def caveats(self) -> list[str]:
        """Return the sentences that say what the figures rest on, and what weakens them."""
        said = [
            f"This rests on {counted(self.marked, 'episode')} in "
            f"{duration(3600 * self.recorded_hours)} of fully labelled audio from "
            f"{counted(self.participants, 'participant')}"
            + (", which is too little to rely on." if self.is_rough else ".")
        ]
        if self.participants < FEWEST_TO_RESAMPLE_PEOPLE and self.false_alarms_per_hour:
            said.append("With so few people, the intervals do not allow for how people differ.")
        if not self.is_independent:
            heard = f"{self.recordings - self.imported_recordings:,} of the {self.recordings:,}"
            said.append(
                f"In {heard if self.imported_recordings else 'these'} recordings, people heard "
                "only the non-silent clips, which a model may have chosen. That can flatter "
                "these figures."
            )
        if self.is_stale:
            said.append("More labels have come in since this was measured.")
        return said


def with_intervals(figures: dict[str, Any]) -> dict[str, Any]:
    """Return a validation's stored figures, with each one that has an interval as an object."""
    read: dict[str, Any] = {
        name: ValueWithInterval(**value) if isinstance(value, dict) else value
        for name, value in figures.items()
    }
    # An older validation has the bootstrap's interval alone.
    for of in ("", "coughs_"):
        if bias := read.get(f"{of}bias"):
            marked, detected, hits = (
                read.get(of + name, 0) for name in ("marked", "detected", "matched")
            )
            low, high = narrowest_bias_interval(
                bias.value, detected - hits, marked - hits, read["recorded_hours"]
            )
            read[f"{of}bias"] = ValueWithInterval(
                bias.value, min(low, bias.low), max(high, bias.high)
            )
    return read
