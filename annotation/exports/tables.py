"""The tables of an export. docs/formats.md describes each column."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from django.db.models import Exists, OuterRef

from annotation.models import Answer, Event, LabelImport
from ingest.audio.spans import to_seconds
from ingest.models import Recording
from studyapp.models import Participant, Study

Rows = Iterator[Sequence[object]]
CHUNK = 2000


@dataclass(frozen=True)
class Table:
    name: str
    columns: str
    rows: Callable[[Study], Rows]


def file_name(study: Study, recording: Recording) -> str:
    return recording.neutral_name if study.hide_file_names else recording.name


def _participants(study: Study) -> Rows:
    consented = study.participants.exclude(status=Participant.Status.SCREENING)
    yield from consented.values_list(*PARTICIPANTS.columns.split(","))


def _recordings(study: Study) -> Rows:
    complete = LabelImport.objects.filter(recording=OuterRef("pk"), complete=True)
    consented = study.recordings.exclude(state=Recording.State.HELD)
    recordings = consented.select_related("participant").annotate(complete=Exists(complete))
    for recording in recordings.order_by("participant__code", "started_at", "pk").iterator(CHUNK):
        yield (
            file_name(study, recording),
            recording.participant.code,
            recording.started_at,
            recording.duration_s,
            recording.pk,
            recording.state,
            recording.duration_s and to_seconds(recording.kept_samples),
            recording.time_source,
            recording.complete,
            " ".join(recording.notices),
        )


def _clips(study: Study) -> Rows:
    statuses = study.clip_statuses.exclude(flag=Answer.Outcome.PRIVATE).exclude(
        from_silence=True, labelled_at=None
    )
    for status in (
        statuses.select_related("clip__recording", "participant").order_by("pk").iterator(CHUNK)
    ):
        clip = status.clip
        yield (
            clip.pk,
            file_name(study, clip.recording),
            clip.start_s,
            clip.end_s,
            clip.recording_id,
            status.participant.code,
            {True: "yes", False: "no", None: ""}[status.relevant],
            "done" if status.fine_answer_id else "imported" if status.imported else "",
            status.cough,
            status.flag,
            status.review,
            status.from_silence,
        )


def _labels(study: Study) -> Rows:
    events = Event.objects.filter(recording__study=study).select_related(
        "label", "recording__participant"
    )
    order = ("recording__participant__code", "recording__started_at", "recording", "start", "label")
    for event in events.order_by(*order).iterator(CHUNK):
        recording = event.recording
        yield (
            file_name(study, recording),
            recording.participant.code,
            event.start_s,
            event.end_s,
            recording.time_at(event.start),
            event.label.key,
            event.source,
            event.confidence,
            event.noise,
            event.origin,
            recording.pk,
            event.proposed,
            event.review,
        )


PARTICIPANTS = Table(
    "participants.csv", "code,time_zone,enrolled_on,status,site,planned_end", _participants
)
RECORDINGS = Table(
    "recordings.csv",
    "file,participant,started_at,duration_s,recording,state,kept_s,time_source,complete,notices",
    _recordings,
)
CLIPS = Table(
    "clips.csv",
    "clip,file,start_s,end_s,recording,participant,coarse,fine,cough,flag,review,from_silence",
    _clips,
)
LABELS = Table(
    "labels.csv",
    "file,participant,start_s,end_s,started_at,label,source,confidence,noise,origin,recording,"
    "proposed,review",
    _labels,
)
