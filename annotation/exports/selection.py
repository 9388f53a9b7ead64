"""Selects the part of a study that an export or a query covers, and disguises it."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cached_property
from itertools import islice
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet

from annotation.answers.heard import HEARD, imported_labels
from annotation.events.labels import by_spelling, key_of
from annotation.models import COUGH, UNSTATED, Allotment, Answer, ClipStatus, Event, LabelImport
from ingest.models import Recording, Segment
from studyapp.errors import Refusal
from studyapp.models import Participant, Study
from studyapp.participants.enrollment import by_code, code_key
from studyapp.participants.identity import unseal

TOGETHER = 100


@dataclass
class RecordingDetails:
    """A recording with its clips' statuses, its segments and its chosen events."""

    recording: Recording
    statuses: list[ClipStatus]
    segments: list[Segment]
    events: list[Event]
    is_complete: bool
    # The labels that its complete import speaks for.
    imported_labels: list[str] = field(default_factory=list)
    target: str = COUGH


class Selection:
    """A study as some checked options filter it. Creating one refuses unknown codes and labels."""

    def __init__(self, study: Study, options: dict[str, Any]) -> None:
        self.study, self.options = study, options
        self.is_shifted = bool(options.get("shift_dates"))
        if options.get("features") and study.speech_filter != Study.SpeechFilter.OFF:
            raw = study.recordings.filter(is_filtered=False, state=Recording.State.READY)
            if raw.exists():
                raise Refusal(
                    "Features come from unfiltered audio, which this study does not let out."
                )
        known = by_code(study)
        labels = by_spelling(study)
        unknown = [code for code in options["participant"] if code_key(code) not in known]
        unknown += [label for label in options["label"] if key_of(label) not in labels]
        if unknown:
            raise Refusal(f"{study.slug} has no participant or label called {unknown[0]!r}.")
        chosen = [known[code_key(code)] for code in options["participant"]] or known.values()
        self.people = {p.pk: p for p in chosen if p.has_joined}
        self.labels = [labels[key_of(label)] for label in options["label"]]
        self.since, self.until = (
            date.fromisoformat(options[edge]) if options[edge] else None
            for edge in ("since", "until")
        )
        if self.since and self.until and self.until < self.since:
            raise Refusal("The last day is before the first.")

    @property
    def days(self) -> tuple[date, date]:
        """The first and last day that are chosen, which may be the ends of the calendar."""
        return self.since or date.min, self.until or date.max

    def participants(self) -> QuerySet[Participant]:
        return self.study.participants.filter(pk__in=self.people)

    def of_recordings(self, path: str = "") -> Q:
        """Return the filter for the chosen participants and days.

        `path` leads from the filtered model to a recording, and ends with two underscores.
        """
        chosen = Q(**{f"{path}participant__in": self.people})
        if not (self.since or self.until):
            return chosen
        in_time = Q(pk__in=[])
        for zone, someone in {p.time_zone: p for p in self.people.values()}.items():
            bounds: dict[str, Any] = {f"{path}participant__time_zone": zone}
            if self.since:
                bounds[f"{path}started_at__gte"] = someone.midnight(self.since)
            if self.until:
                bounds[f"{path}started_at__lt"] = someone.midnight(self.until + timedelta(1))
            in_time |= Q(**bounds)
        return chosen & in_time

    def recordings(self) -> QuerySet[Recording]:
        complete = LabelImport.objects.filter(recording=OuterRef("pk"), complete=True)
        consented = self.study.recordings.exclude(state=Recording.State.HELD)
        return consented.filter(self.of_recordings()).annotate(complete=Exists(complete))

    def events(self) -> QuerySet[Event]:
        return self._chosen_labels().filter(self.of_recordings("recording__"))

    @cached_property
    def needs_onset_points(self) -> bool:
        """Whether some coughs are counted, and not every cough label is simply one cough."""
        coughs = self.events().filter(label__key=COUGH)
        rows = coughs.values_list("start", "onsets")
        return coughs.filter(coughs__gt=0).exists() and any(
            onsets != [start] for start, onsets in rows.iterator()
        )

    def clips(self) -> QuerySet[ClipStatus]:
        private_around = ClipStatus.objects.filter(
            flag=Answer.Outcome.PRIVATE,
            clip__recording=OuterRef("clip__recording"),
            clip__start__lte=OuterRef("clip__start"),
            clip__end__gte=OuterRef("clip__end"),
        )
        statuses = (
            self.study.clip_statuses.filter(self.of_recordings("clip__recording__"))
            .exclude(flag=Answer.Outcome.PRIVATE)
            .exclude(Exists(private_around), is_excerpt=True)
            .exclude(Q(from_silence=True) | Q(is_excerpt=True), labelled_at=None)
        )
        if self.options["clips"] == "heard":
            return statuses.filter(HEARD)
        if self.options["clips"] == "labelled":
            inside = self._chosen_labels().filter(
                recording=OuterRef("clip__recording"),
                start__lt=OuterRef("clip__end"),
                end__gt=OuterRef("clip__start"),
            )
            return statuses.filter(Exists(inside))
        return statuses

    def wholes(self) -> Iterator[RecordingDetails]:
        """Yield each ready recording with its details, reading a few at a time."""
        ready = (
            self.recordings().filter(state=Recording.State.READY).order_by("pk").iterator(TOGETHER)
        )
        while some := list(islice(ready, TOGETHER)):
            statuses = defaultdict(list)
            segments = defaultdict(list)
            events = defaultdict(list)
            found = ClipStatus.objects.filter(clip__recording__in=some)
            for status in found.select_related("clip", "fine_answer"):
                statuses[status.clip.recording_id].append(status)
            for segment in Segment.objects.filter(recording__in=some):
                segments[segment.recording_id].append(segment)
            chosen = self._chosen_labels().filter(recording__in=some).select_related("label")
            for event in chosen.order_by("start", "label"):
                events[event.recording_id].append(event)
            imported = imported_labels(some)
            for one in some:
                yield RecordingDetails(
                    *(one, statuses[one.pk], segments[one.pk], events[one.pk]),
                    is_complete=one.pk in imported,
                    imported_labels=imported.get(one.pk, []),
                    target=self.study.target,
                )

    def code(self, participant: int) -> str:
        return self.people[participant].code

    def file(self, recording: Recording) -> str:
        """Return the name to export for a recording, which may be a neutral one."""
        hidden = self.hides(recording.participant_id, recording.name)
        return recording.neutral_name if hidden else recording.name

    def hides(self, participant: int, file_name: str) -> bool:
        """Say whether a file's name must be hidden. One that spells the person's name always is."""
        if self.study.hide_file_names or self.is_shifted:
            return True
        pattern = self._own_names[participant]
        return bool(pattern and pattern.search(file_name))

    def moment(self, participant: int, moment: datetime | None) -> datetime | None:
        """Return a time as it is exported: moved back if dates are shifted."""
        return moment and moment - self._shift(participant)

    def day(self, participant: int, day: date | None) -> date | None:
        """Return a day as it is exported: moved back if dates are shifted."""
        return day and day - self._shift(participant)

    def split(self, participant: int) -> str:
        """Return the participant's split, or "" if splits were not asked for."""
        return self._allotments[participant].split if self.options.get("splits") else ""

    def _shift(self, participant: int) -> timedelta:
        return timedelta(self._allotments[participant].shift_days if self.is_shifted else 0)

    @cached_property
    def _allotments(self) -> dict[int, Allotment]:
        return Allotment.objects.filter(participant__in=self.people).in_bulk()

    @cached_property
    def _own_names(self) -> dict[int, re.Pattern | None]:
        patterns = {}
        for person in self.people.values():
            words = set(re.findall(r"[^\W\d_]{3,}", unseal(person).get("name", "").casefold()))
            # A short name, such as Ann, only counts as a word of its own.
            parts = [w if len(w) > 4 else rf"(?<![^\W\d_]){w}(?![^\W\d_])" for w in words]
            patterns[person.pk] = re.compile("|".join(parts), re.IGNORECASE) if parts else None
        return patterns

    def _chosen_labels(self) -> QuerySet[Event]:
        events = Event.objects.filter(label__in=self.labels) if self.labels else Event.objects.all()
        for detail in ("source", "confidence", "review"):
            if wanted := self.options[detail]:
                values = ["" if value in (UNSTATED, "imported") else value for value in wanted]
                events = events.filter(**{f"{detail}__in": values})
        return events
