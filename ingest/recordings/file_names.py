"""Finds files by name, and finds whose a file is from its folders."""

import re
from collections import defaultdict
from collections.abc import Iterable, Set
from itertools import pairwise
from typing import Generic, TypeVar

from ingest.recordings.receiving import clean_name
from studyapp.participants.enrollment import code_key

# Folders that say what files are, not whose.
GENERIC_FOLDERS = {"audio", "data", "recordings", "uploads", "wav", "mp3", "sensors"}
BEIWE_FOLDERS = {"ambient_audio", "audio_recordings", "accelerometer", "gyro", "power_state"}
GENERIC_FOLDERS |= BEIWE_FOLDERS

Item = TypeVar("Item")


class NameIndex(Generic[Item]):
    """Finds items by a file's name, which may be known by a longer or a shorter path."""

    def __init__(self, items: Iterable[tuple[str, Item]]) -> None:
        self._by_last_part: dict[str, list[tuple[str, Item]]] = defaultdict(list)
        for name, item in items:
            name = clean_name(name)
            self._by_last_part[name.rpartition("/")[2]].append((name, item))

    def find(self, name: str) -> list[Item]:
        """Return those with exactly this name, or else those where one path ends the other."""
        name = clean_name(name)
        candidates = self._by_last_part.get(name.rpartition("/")[2], [])
        return [item for known, item in candidates if known == name] or [
            item
            for known, item in candidates
            if known.endswith(f"/{name}") or name.endswith(f"/{known}")
        ]


def above_beiwe_stream(folders: list[str]) -> list[str]:
    """Leave out the folders below Beiwe's `audio_recordings`, which are named after surveys."""
    for at, (folder, below) in enumerate(pairwise(folders)):
        # A lab may have a folder of that name too, with its participants' folders in it.
        if folder == "audio_recordings" and re.fullmatch(r"[A-Za-z\d]{24}", below):
            return folders[:at]
    return folders


def beiwe_owner(name: str) -> str:
    """Return the folder of a Beiwe participant, which lies just above one of Beiwe's own."""
    folders = pairwise(name.split("/")[:-1])
    owners = (above for above, folder in folders if folder in BEIWE_FOLDERS)
    return next((owner for owner in owners if re.fullmatch("[a-z1-9]{8}", owner)), "")


def outer_folder(name: str) -> str:
    """Return the outermost folder that could be named after a person."""
    folders = name.split("/")[:-1]
    return next((part for part in folders if part.casefold() not in GENERIC_FOLDERS), "")


def enrolled_owner(name: str, codes: Set[str]) -> str:
    """Return the enrolled code that a folder, or the start of the file's name, spells."""
    *folders, file = name.split("/")
    # Deeper folders that are plain numbers are likelier days or months than codes such as 03.
    deeper = [part for part in folders if not part.isdecimal()]
    candidates = (outer_folder(name), *deeper, *re.findall(r"^[^_ ]+(?=[_ ])", file))
    return next((code for code in candidates if code_key(code) in codes), "")
