"""Reads the manual's pages, and arranges them in its table of contents."""

from functools import cache
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from django.conf import settings
from django.urls import reverse

from studyapp.manual.rendering import Section, render

# A page that is not listed here comes last, under "More".
CONTENTS = {
    "Running a study": {
        "walkthrough": "From a folder of recordings to a cough rate with its interval.",
        "studies": "Create a study, invite a team, change settings, erase, archive and delete.",
        "planning": "Trade battery life against coverage, before a study starts.",
        "coordinators": "Enroll participants, record consent, and see who needs a call.",
        "recordings": "Upload files, find a recording, and play it.",
        "participants": "What participants see and can do on their own page.",
        "demo": "What the demo study holds, and how it was generated.",
    },
    "Listening": {
        "annotators": "Label clips, and the keys that make it fast.",
        "reviewers": "Settle disagreements and coach annotators.",
        "sounds": "Browse and hear the coughs, and find more like one.",
        "quality": "How answers become labels, and how agreement is measured.",
    },
    "Results": {
        "researchers": "Train models, import labels and export data.",
        "rates": "Coughs per hour, corrected by listening, with intervals.",
        "trials": "Arms, periods and change from baseline.",
        "measures": "Counts by hour and day, validation, and rises in coughing.",
        "analyses": "Sleep, steps, breathing, heart sounds, eating and more, with their evidence.",
        "published-systems": "Each published method: its source's result, and the result here.",
        "verdicts": "How the verdicts on models and validation are decided.",
        "models": "The detectors, and how they are evaluated.",
        "accuracy": "How accurate the models and rates are, and how that was measured.",
        "model-card": "The model that comes with Tussis, and its limits.",
        "heart-model-card": "The model that finds heart sounds, and how to retrain it.",
        "eating-model-card": "The model that finds eating in wrist motion, and how to retrain it.",
    },
    "Reference": {
        "formats": "The files that Tussis reads and writes.",
        "methods": "Time, silence removal and clips.",
        "speech-filter": "Scrambling words, and what that does not hide.",
        "api": "Uploading from devices, and reading a study from a script.",
    },
    "Running the server": {
        "deployment": "Networks, backups, faults and security.",
        "commands": "Every command of the tussis program.",
        "settings": "The data folder and the environment.",
        "performance": "Speed, memory and disk space.",
        "changelog": "What each release adds and corrects, and how to upgrade.",
        "architecture": "Changing the code.",
    },
}


class Page(NamedTuple):
    name: str
    html: str
    sections: list[Section]

    @property
    def title(self) -> str:
        return self.sections[0].heading


@cache
def pages() -> dict[str, Page]:
    """Return every page, by its file's name without the suffix."""
    return {
        path.stem: Page(path.stem, *render(path.read_text("utf-8"), _address_of))
        for path in sorted(settings.TUSSIS_MANUAL.glob("*.md"))
    }


def attachments() -> dict[str, Path]:
    """Return the pictures and sample files that pages link to, by their paths in the manual."""
    folder = settings.TUSSIS_MANUAL
    return {path.relative_to(folder).as_posix(): path for path in folder.glob("*/*.*")}


def contents() -> dict[str, list[tuple[Page, str]]]:
    """Return each group's pages, with a line about each."""
    left = dict(pages())
    groups = {
        heading: [(left.pop(name), about) for name, about in listed.items() if name in left]
        for heading, listed in CONTENTS.items()
    }
    return groups | ({"More": [(page, "") for page in left.values()]} if left else {})


def _address_of(link: str) -> str:
    parts = urlsplit(link)
    if parts.scheme or not parts.path:
        return link
    path = unquote(parts.path)
    if path.endswith(".md") and "/" not in path:
        address = reverse("manual_page", args=[path.removesuffix(".md")])
    else:
        address = reverse("manual_file", args=[path])
    return f"{address}#{parts.fragment}" if parts.fragment else address
