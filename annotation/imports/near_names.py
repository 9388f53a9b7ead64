"""Finds the recordings whose names a program or a person may have altered."""

import re
import unicodedata
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from difflib import get_close_matches
from functools import cached_property
from urllib.parse import unquote

from annotation.formats.rows import AUDIO_SUFFIXES
from ingest.models import Recording
from ingest.recordings.file_names import GENERIC_FOLDERS

NEIGHBOURS = 30


class NearNames:
    """Looks recordings up without regard to case, extension, Unicode form or punctuation."""

    def __init__(self, recordings: Iterable[Recording]) -> None:
        self._by_key: dict[str, list[Recording]] = defaultdict(list)
        for recording in recordings:
            stem = _stem(recording.name)
            # Praat puts underscores for punctuation. Label Studio does for spaces, and drops more.
            uploaded = re.sub(r"[^-\w. ]", "", stem)
            decomposed = re.sub(r"[^-\w. ]", "", unicodedata.normalize("NFD", stem))
            for key in {_key(stem), _key(uploaded), _key(decomposed)}:
                self._by_key[key].append(recording)

    def find(self, name: str) -> list[Recording]:
        """Return the recordings that a name may be an altered form of, in whatever folder."""
        stem = _stem(name)
        # Label Studio's prefix stays on a file that was downloaded from it.
        for form in (stem, re.sub(r"^[0-9a-f]{8}-", "", stem)):
            if found := self._by_key.get(_key(form)):
                return found
        return []

    def suggest(self, name: str) -> list[Recording]:
        """Return a few recordings with names like this one."""
        key = _key(_stem(name))
        at = bisect_left(self._keys, key)
        near = self._keys[max(0, at - NEIGHBOURS) : at + NEIGHBOURS]
        longer_or_shorter = [k for k in near if key.startswith(f"{k}_") or k.startswith(f"{key}_")]
        close = get_close_matches(key, near, cutoff=0.75) or longer_or_shorter
        found = self.find(name) or [one for key in close for one in self._by_key[key]]
        return list(dict.fromkeys(found))[:3]

    @cached_property
    def _keys(self) -> list[str]:
        return sorted(self._by_key)


def folders_agree(name: str, recording: Recording, code: str) -> bool:
    """Say whether a path's folders could be those of a recording, whose participant has `code`."""
    given, own = _folders(name), _folders(recording.name)
    if all(one == other for one, other in zip(given[::-1], own[::-1], strict=False)):
        return True
    if re.match(r"/|[A-Za-z]:/", name):
        return not folders_clash(name, recording, code)  # Another computer has other folders.
    return {*given, *own} <= {*GENERIC_FOLDERS, _key(code)}


def folders_clash(name: str, recording: Recording, code: str) -> bool:
    """Say whether a path has a folder such as P03 or day2, where the recording has P01 or day1."""
    known = {*_folders(recording.name), _key(code)}
    shapes = {_shape(folder) for folder in known}
    return any(folder not in known and _shape(folder) in shapes for folder in _folders(name))


def _folders(path: str) -> list[str]:
    return [_key(part) for part in path.split("/")[:-1] if part]


def _stem(name: str) -> str:
    last = unicodedata.normalize("NFKC", unquote(name.rpartition("/")[2]))
    return last.rpartition(".")[0] if last.lower().endswith(AUDIO_SUFFIXES) else last


def _key(text: str) -> str:
    return re.sub(r"[\W_]", "_", unicodedata.normalize("NFKC", text).casefold())


def _shape(folder: str) -> str:
    return re.sub(r"\d", "0", folder)
