"""Writes an export's other files: labels in other programs' formats, and audio."""

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from pathlib import PurePosixPath

from annotation.exports.coverage import is_fully_heard
from annotation.exports.label_studio_audio import whole_wav
from annotation.exports.label_studio_setup import AUDIO_FOLDER, CONFIG
from annotation.exports.selection import RecordingDetails, Selection
from annotation.exports.table_definition import CHUNK, File
from annotation.formats import audacity, dcase, elan, label_studio, raven, textgrid
from annotation.formats.rows import LabelledRecording, LabelRow, stem_of
from annotation.models import ClipStatus, Confidence, Noise, Source
from annotation.quality.review import in_clip_time
from ingest.audio.wav import wav_bytes
from ingest.models import Recording
from ingest.recordings.playback import audible_samples
from studyapp.participants.enrollment import code_key
from studyapp.tables.writing import table_text

ONE_EACH: dict[str, tuple[str, Callable[[LabelledRecording], str]]] = {
    "audacity": (".txt", audacity.write),
    "textgrid": (".TextGrid", textgrid.write),
    "raven": (".Table.1.selections.txt", raven.write),
    "elan": (".eaf", elan.write),
}


def label_files(selection: Selection) -> Iterator[File]:
    """Yield the labels in the chosen format, unless that is only the tables."""
    kind = selection.options["format"]
    if kind in ONE_EACH:
        suffix, write = ONE_EACH[kind]
        path = _own_paths(selection)
        for whole in _with_something_to_say(selection):
            yield f"{kind}/{path(whole.recording)}{suffix}", [write(_labelled(selection, whole))]
    elif kind == "dcase":
        uses = Counter(
            selection.file(recording) for recording in selection.recordings().iterator(CHUNK)
        )

        # A scorer takes each label in the list to be absent wherever it is not given.
        exported = selection.study.labels.filter(pk__in=selection.events().values("label"))
        labels = selection.labels or list(exported.exclude(key=selection.study.target))

        def recordings(*, heard_in_full: bool = True) -> Iterator[LabelledRecording]:
            for whole in _with_something_to_say(selection):
                if is_fully_heard(whole, labels) != heard_in_full:
                    continue
                one = _labelled(selection, whole)
                # The name is all that this format has to tell recordings apart.
                one.file = whole.recording.neutral_name if uses[one.file] > 1 else one.file
                yield one

        # A scorer takes all that a list leaves out of a file as empty, so the rest stay apart.
        for prefix, is_whole in (("", True), (dcase.PARTLY_HEARD, False)):
            if is_whole or any(recordings(heard_in_full=False)):
                yield f"dcase/{prefix}events.tsv", dcase.write(recordings(heard_in_full=is_whole))
                if selection.needs_onset_points:
                    points = dcase.write_onsets(recordings(heard_in_full=is_whole))
                    yield f"dcase/{prefix}onsets.tsv", points
        durations = ((one.file, one.duration_s) for one in recordings())
        yield "dcase/durations.tsv", table_text(("filename", "duration"), durations, delimiter="\t")
    elif kind == "label-studio":
        yield from _label_studio_files(selection)


def audio_files(selection: Selection) -> Iterator[File]:
    """Yield each chosen clip as WAV, if audio was asked for, with any metadata of its splits."""
    if not selection.options["audio"]:
        return
    clips = selection.clips().filter(flag="").select_related("clip__recording").order_by("pk")
    by_split = selection.options["format"] == "audiofolder"
    splits = set()
    for status in clips.iterator(CHUNK):
        split = selection.split(status.participant_id)
        splits.add(split)
        folder = f"audiofolder/{split}" if by_split else "audio"
        samples = audible_samples(selection.study, status.clip.recording, status.clip.span)
        yield f"{folder}/{status.pk}.wav", [wav_bytes(samples)]
    if not by_split:
        return
    for split in sorted(splits):
        own = clips.filter(participant__allotment__split=split).iterator(CHUNK)
        yield (
            f"audiofolder/{split}/metadata.jsonl",
            (_metadata(selection, status) for status in own),
        )


def _label_studio_files(selection: Selection) -> Iterator[File]:
    """Yield the tasks, a configuration that shows them, and their audio if it was asked for."""
    own_path = _own_paths(selection)
    owners = defaultdict(list)
    for recording in selection.recordings().iterator(CHUNK):
        owners[selection.file(recording).casefold()].append(recording.participant_id)

    def audio(recording: Recording) -> str:
        if selection.options["audio"]:
            return f"{AUDIO_FOLDER}/{own_path(recording)}.wav"
        # The lab's own copy keeps its name, unless that is another's too or is no safe path.
        name = selection.file(recording)
        suffix = PurePosixPath(name).suffix
        is_usable = len(owners[name.casefold()]) == 1 and name in (
            stem_of(name),
            stem_of(name) + suffix,
        )
        return f"{AUDIO_FOLDER}/{name if is_usable else own_path(recording) + suffix}"

    def tasks() -> Iterator[LabelledRecording]:
        for whole in _with_something_to_say(selection):
            one = _labelled(selection, whole)
            if owners[one.file.casefold()].count(whole.recording.participant_id) > 1:
                one.file = whole.recording.neutral_name
            one.audio = audio(whole.recording)
            yield one

    yield "label-studio/tasks.json", label_studio.write(tasks())
    labels = selection.study.labels.values_list("key", flat=True)
    choices = {"source": Source.values, "confidence": Confidence.values, "noise": Noise.values}
    yield CONFIG, [label_studio.labelling_config(labels, choices)]
    if selection.options["audio"]:
        for whole in _with_something_to_say(selection):
            yield audio(whole.recording), whole_wav(selection, whole.recording)


def _metadata(selection: Selection, status: ClipStatus) -> str:
    """Return a clip's line of metadata.jsonl.

    No value is ever null or an empty list, or the splits would be read with different types.
    """
    clip, target = status.clip, selection.study.target
    events = selection.events().filter(
        recording=clip.recording_id, start__lt=clip.end, end__gt=clip.start
    )
    row = {
        "file_name": f"{clip.pk}.wav",
        "clip": clip.pk,
        "participant": selection.code(status.participant_id),
        "recording": clip.recording_id,
        "start_s": clip.start_s,
        "end_s": clip.end_s,
        "label": {True: target, False: f"no_{target}", None: "unknown"}[status.cough],
        "events": json.dumps(in_clip_time(clip, events.select_related("label"))),
    }
    return json.dumps(row) + "\n"


def _with_something_to_say(selection: Selection) -> Iterator[RecordingDetails]:
    """Leave out unheard recordings, since an empty label file would say that nothing occurred."""
    wholes = selection.wholes()
    return (whole for whole in wholes if whole.events or is_fully_heard(whole, selection.labels))


def _labelled(selection: Selection, whole: RecordingDetails) -> LabelledRecording:
    recording = whole.recording
    events = [
        LabelRow(
            *("", "", "", e.start_s, e.end_s, e.label.key, e.source, e.confidence, e.noise),
            coughs=e.coughs,
            onsets_s=e.onsets_s,
        )
        for e in whole.events
    ]
    code = selection.code(recording.participant_id)
    return LabelledRecording(
        selection.file(recording),
        code,
        recording.duration_s or 0,
        events,
        selection.needs_onset_points,
        target=selection.study.target,
    )


def _own_paths(selection: Selection) -> Callable[[Recording], str]:
    """Return a function that gives each recording a path, without extension, that no other has."""
    # Some file systems ignore case.
    everything = selection.recordings().iterator(CHUNK)
    uses = Counter(_path(selection, recording).casefold() for recording in everything)

    def own_path(recording: Recording) -> str:
        path = _path(selection, recording)
        return f"{path}.{recording.neutral_name}" if uses[path.casefold()] > 1 else path

    return own_path


def _path(selection: Selection, recording: Recording) -> str:
    path = stem_of(selection.file(recording))[-600:]
    code = selection.code(recording.participant_id)
    in_own_folder = code_key(code) in map(code_key, path.split("/")[:-1])
    return path if in_own_folder else f"{stem_of(f'{code}.txt')}/{path}"
