"""Defines the tables that every export has: participants, recordings, clips and labels."""

from datetime import date, datetime

from annotation.exports.selection import Selection
from annotation.exports.table_definition import (
    Column,
    Table,
    field,
    of_coughs,
    of_recording,
    of_span,
)
from annotation.models import ClipStatus, Event
from ingest.audio.spans import to_seconds


def _imported_from(selection: Selection, event: Event) -> str:
    hidden = selection.hides(event.recording.participant_id, event.imported_from)
    return event.imported_from.partition(":")[0] if hidden else event.imported_from


def _fine(selection: Selection, status: ClipStatus) -> str:
    if status.fine_answer_id:
        return "done"
    return "imported" if status.imported else ""


PARTICIPANTS = Table(
    "participants",
    "Everyone who is past screening.",
    Selection.participants,
    [
        field("code", str, "The participant's code."),
        field("time_zone", str, "Their IANA zone."),
        Column(
            "enrolled_on",
            date,
            "The first day of consent.",
            lambda s, p: s.day(p.pk, p.enrolled_on),
        ),
        field("status", str, "consented, active, paused, completed or withdrawn."),
        field("site", str, "Their site."),
        Column(
            "planned_end", date, "The last planned day.", lambda s, p: s.day(p.pk, p.planned_end)
        ),
        Column(
            "split", str, "train, validation or test, if asked for.", lambda s, p: s.split(p.pk)
        ),
        field("arm", str, "Their arm, in a trial."),
    ],
)

_FILE, _PARTICIPANT, _RECORDING = of_recording(lambda recording: recording)
RECORDINGS = Table(
    "recordings",
    "Every recording, except those that are quarantined.",
    lambda s: s.recordings().order_by("participant__code", "started_at", "pk"),
    [
        _FILE,
        _PARTICIPANT,
        Column(
            "started_at",
            datetime,
            "Its start, in UTC.",
            lambda s, r: s.moment(r.participant_id, r.started_at),
        ),
        field("duration_s", float, "Its decoded length."),
        _RECORDING,
        field("state", str, "ready, waiting or failed."),
        Column(
            "kept_s",
            float,
            "What silence removal kept.",
            lambda s, r: r.duration_s and to_seconds(r.kept_samples),
        ),
        field("time_source", str, "request, table, name, name_end, file, corrected or unknown."),
        field("complete", bool, "Whether complete labels were imported for it."),
        Column(
            "notices",
            str,
            "Damage, an impossible clock, an overlap.",
            lambda s, r: " ".join(r.notices),
        ),
        Column("split", str, "Its participant's split.", lambda s, r: s.split(r.participant_id)),
    ],
)

_FILE, _PARTICIPANT, _RECORDING = of_recording(lambda status: status.clip.recording)
CLIPS = Table(
    "clips",
    "The clips, except private ones, and samples of silence and excerpts that nobody has heard.",
    lambda s: s.clips().select_related("clip__recording").order_by("pk"),
    [
        Column("clip", int, "The clip's number.", lambda s, status: status.pk),
        _FILE,
        *of_span(lambda status: status.clip),
        _RECORDING,
        _PARTICIPANT,
        Column(
            "coarse",
            str,
            "yes or no.",
            lambda s, c: {True: "yes", False: "no", None: ""}[c.relevant],
        ),
        Column("fine", str, "done or imported.", _fine),
        field(
            "cough",
            bool,
            "The training label: whether it holds a cough, whoever's. Filters do not change it.",
        ),
        field("flag", str, "broken, if it was flagged so."),
        field("review", str, "reviewed, agreed, single, awaiting or disputed."),
        field("from_silence", bool, "Whether it samples audio that was removed as silence."),
        Column("split", str, "Its participant's split.", lambda s, c: s.split(c.participant_id)),
        field("is_excerpt", bool, "Whether it is from the quick check. Those overlap the others."),
        field(
            "hand_picked", bool, "Whether someone chose it on the Sounds page, so not by chance."
        ),
    ],
)

_FILE, _PARTICIPANT, _RECORDING = of_recording(lambda event: event.recording)
LABELS = Table(
    "labels",
    "A row for each sound that a person marked. No model's output is in it.",
    lambda s: (
        s.events()
        .select_related("label", "recording")
        .order_by(
            "recording__participant__code", "recording__started_at", "recording", "start", "label"
        )
    ),
    [
        _FILE,
        _PARTICIPANT,
        *of_span(),
        Column(
            "started_at",
            datetime,
            "When it began, in UTC.",
            lambda s, e: s.moment(e.recording.participant_id, e.recording.time_at(e.start)),
        ),
        Column(
            "label", str, "Such as cough. A rename does not change it.", lambda s, e: e.label.key
        ),
        field("source", str, "participant, second_person or tv_or_radio."),
        field("confidence", str, "low, medium or high."),
        field("noise", str, "none, speech, tv_or_music, handling or other."),
        field("origin", str, "annotation or import."),
        _RECORDING,
        field("proposed", str, "accepted or adjusted, if it began as the model's proposal."),
        field("review", str, "As for clips. Empty for an imported event."),
        Column(
            "imported_from", str, "The format and file that it was imported from.", _imported_from
        ),
        Column(
            "split",
            str,
            "Its participant's split.",
            lambda s, e: s.split(e.recording.participant_id),
        ),
        *of_coughs(),
        Column(
            "episode_start_s",
            float,
            "For a cough, where its episode begins. "
            "Rows under `episode_gap` apart, which is in `settings.json`, are one episode.",
            lambda s, e: None if e.episode_start is None else to_seconds(e.episode_start),
        ),
    ],
)
