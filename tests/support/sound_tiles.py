"""The Sounds page, as a researcher uses it."""

import re

from ingest.audio.spans import to_samples, to_seconds


def place(recording, start, end):
    return f"{recording.pk}:{to_samples(start)}:{to_samples(end)}"


def page(lab, **query):
    return lab.researcher.get(f"{lab.url}sounds/", {"label": ""} | query)


def starts(lab, **query):
    """The second at which each tile's sound begins, in the page's order."""
    found = re.findall(r'data-sound="\d+:(\d+):', page(lab, **query).text)
    return [to_seconds(int(start)) for start in found]


def words(response):
    """The text of a page's main part."""
    return " ".join(re.sub(r"<[^>]*>", " ", response.text.partition("<main")[2]).split())


def send(lab, stage, *places):
    return lab.researcher.post(f"{lab.url}sounds/send/", {"stage": stage, "sound": places}).json()
