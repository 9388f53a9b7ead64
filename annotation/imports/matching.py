"""Finds the recording that a row of labels means."""

import re
from functools import cached_property

from annotation.formats.rows import LabelRow, stem_of
from ingest.models import Recording
from ingest.recordings.file_names import NameIndex, enrolled_owner
from ingest.recordings.receiving import clean_name
from studyapp.errors import Refusal
from studyapp.models import Study
from studyapp.participants.enrollment import by_code, code_key, with_lost_zeros


class RecordingFinder:
    """Looks a study's recordings up by the names that label files use."""

    def __init__(self, study: Study) -> None:
        self.all = list(study.recordings.select_related("participant"))
        self.people = by_code(study)
        self.by_name = NameIndex((name, r) for r in self.all for name in (r.name, r.neutral_name))

    def meant_by(self, row: LabelRow) -> Recording:
        """Return the one ready recording that a row names, or refuse with the reason."""
        name = clean_name(row.file)
        found = self._by_stem(name) if row.by_stem else self.by_name.find(name)
        owner = row.participant
        if not owner and all(recording.name != name for recording in found):
            # Every participant may have a file of this name, so a folder says whose is meant.
            owner = enrolled_owner(name, self.people.keys())
        if owner:
            key = code_key(owner)
            person = self.people.get(key) or with_lost_zeros(self.people, key)
            found = [recording for recording in found if recording.participant == person]
        if not found:
            raise Refusal(
                f"No recording{f' of {owner}' if owner else ''} is called {row.file}. "
                "Import it first, or use its name as the Recordings page shows it."
            )
        if len(found) > 1:
            raise Refusal(
                f"{len(found)} recordings are called {row.file}. "
                "Give its folder too, or add a participant column."
            )
        if found[0].state != Recording.State.READY:
            raise Refusal(f"{row.file} has not been processed. See the jobs page.")
        return found[0]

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
