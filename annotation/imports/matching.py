"""Finds the recording that a row of labels means."""

import re
from functools import cached_property, lru_cache

from annotation.formats.rows import LabelRow, shortened, stem_of
from annotation.imports.near_names import NearNames, folders_agree, folders_clash
from ingest.models import Recording
from ingest.recordings.file_names import NameIndex, enrolled_owner
from ingest.recordings.receiving import clean_name
from studyapp.errors import Refusal
from studyapp.models import Study
from studyapp.participants.enrollment import by_code, code_key, with_lost_zeros

LONGEST_PATH = 2000


class RecordingFinder:
    """Looks a study's recordings up by the names that label files use.

    With `hides_names`, its messages call a recording by its neutral name.
    """

    def __init__(self, study: Study, *, hides_names: bool = False) -> None:
        needed = study.recordings.only("study", "participant", "name", "state", "samples")
        self.all = list(needed.order_by("pk").iterator())
        self.people = by_code(study)
        self.codes = {person.pk: person.code for person in self.people.values()}
        self.by_name = NameIndex((name, r) for r in self.all for name in (r.name, r.neutral_name))
        self.hides_names = hides_names
        self._remembered = lru_cache(maxsize=1000)(self._find)

    def meant_by(self, row: LabelRow) -> Recording:
        """Return the one ready recording that a row names, or refuse with the reason."""
        return self.match(row)[0]

    def match(self, row: LabelRow) -> tuple[Recording, bool]:
        """Return what `meant_by` does, and whether the name was only a near miss."""
        if len(row.file) + len(row.participant) > LONGEST_PATH:
            raise Refusal(f"No recording is called {shortened(row.file)}.")
        found = self._remembered(row.file, row.participant, row.by_stem, row.label_file)
        if isinstance(found, str):
            raise Refusal(found)
        return found

    def described(self, recording: Recording) -> str:
        """Return a recording's name and whose it is, for a message."""
        name = recording.neutral_name if self.hides_names else recording.name
        return f"{name} of {self.codes[recording.participant_id]}"

    def _find(
        self, file: str, owner: str, by_stem: bool, label_file: str
    ) -> tuple[Recording, bool] | str:
        """Return a match, or the reason why there is none."""
        name = clean_name(file)
        found = self._by_stem(name) if by_stem else self.by_name.find(name)
        # Every participant may have a file of this name, so a folder says whose is meant.
        if not owner and all(recording.name != name for recording in found):
            owner = enrolled_owner(name, self.people.keys())
        if not owner and not enrolled_owner(name, self.people.keys()):
            owner = enrolled_owner(re.sub(r"[^/]*$", "", label_file), self.people.keys())
        found = _most_specific(name, self._of(owner, found))
        if is_near := not found:
            found = self._of(owner, self._near.find(name))
            # The folders of a label file say nothing of its recording's, unless several fit.
            if not by_stem or len(found) > 1:
                agreeing = [
                    r for r in found if folders_agree(name, r, self.codes[r.participant_id])
                ]
                found = agreeing or (found if by_stem else [])
        if not found:
            whose = f" of {owner}" if owner else ""
            return f"No recording{whose} is called {file}. {self._advice(name, label_file)}"
        if len(found) > 1 and is_near:
            return f"No recording is called {file}, and several nearly are: {self._list(found)}."
        if len(found) > 1:
            return (
                f"{len(found)} recordings are called {file}. "
                "Give its folder too, or add a participant column."
            )
        if found[0].state != Recording.State.READY:
            return f"{file} has not been processed. See the jobs page."
        code = self.codes[found[0].participant_id]
        return found[0], is_near or (not owner and folders_clash(name, found[0], code))

    def _of(self, owner: str, recordings: list[Recording]) -> list[Recording]:
        if not owner:
            return recordings
        key = code_key(owner)
        person = self.people.get(key) or with_lost_zeros(self.people, key)
        return [one for one in recordings if person and one.participant_id == person.pk]

    def _advice(self, name: str, label_file: str) -> str:
        stem = label_file.rpartition("/")[2].partition(".")[0]
        like = self._near.suggest(name) or (self._near.find(stem) if stem else [])
        if like:
            return f"Did you mean {self._list(like)}? If not, import it first."
        return "Import it first, or use its name as the Recordings page shows it."

    def _list(self, recordings: list[Recording]) -> str:
        return " or ".join(map(self.described, recordings[:3]))

    def _by_stem(self, stem: str) -> list[Recording]:
        # An export tells twins apart as name.recording-N.
        plain, numbered = re.fullmatch(r"(?s)(.*?)(?:\.(recording-\d+))?", stem).groups()  # type: ignore[union-attr]
        last = plain.rpartition("/")[2]
        found = self._stems.find(plain) or self.by_name.find(plain) or self._stems.find(last)
        found = [recording for recording in found if numbered in (None, recording.neutral_name)]
        # Of a.wav and day/a.wav, the label file day/a.txt means the second.
        stems = {recording: stem_of(recording.name) for recording in found}
        fitting = [len(own) for own in stems.values() if f"/{plain}".endswith(f"/{own}")]
        if not fitting:
            return found
        return [recording for recording in found if len(stems[recording]) == max(fitting)]

    @cached_property
    def _stems(self) -> NameIndex[Recording]:
        return NameIndex((stem_of(recording.name), recording) for recording in self.all)

    @cached_property
    def _near(self) -> NearNames:
        return NearNames(self.all)


def _most_specific(path: str, found: list[Recording]) -> list[Recording]:
    """Of a.wav and day/a.wav, keep the second for the path D:/study/day/a.wav."""
    if not found or not all(path.endswith(f"/{recording.name}") for recording in found):
        return found
    longest = max(len(recording.name) for recording in found)
    return [recording for recording in found if len(recording.name) == longest]
