"""Finds the sections of the manual that hold every word of a question."""

import re
from typing import NamedTuple

from studyapp.manual.pages import Page, contents
from studyapp.manual.rendering import Section

MOST_WORDS = 12
BEFORE, LENGTH = 70, 240
COMMON_WORDS = {"a", "an", "the", "to", "of", "in", "is", "i", "my", "do", "can", "how", "what"}


class Hit(NamedTuple):
    page: Page
    section: Section
    # Text around the first match. Every second piece is a match.
    excerpt: list[str]


def search(question: str) -> list[Hit]:
    """Return the matching sections, those with the words in their heading first."""
    words = re.findall(r"\w+", question.lower())[:MOST_WORDS]
    stems = [_stem(word) for word in words if word not in COMMON_WORDS] or words
    if not stems:
        return []
    patterns = [re.compile(rf"\b{stem}", re.IGNORECASE) for stem in stems]
    any_word = re.compile(rf"\b((?:{'|'.join(stems)})\w*)", re.IGNORECASE)
    ranked = []
    for page in (page for group in contents().values() for page, _ in group):
        for section in page.sections:
            text = " · ".join(section.texts)
            if all(pattern.search(f"{section.heading} {text}") for pattern in patterns):
                rank = len(any_word.findall(section.heading)), min(len(any_word.findall(text)), 3)
                ranked.append((rank, Hit(page, section, any_word.split(_excerpt(text, any_word)))))
    return [hit for _, hit in sorted(ranked, key=lambda pair: pair[0], reverse=True)]


def _stem(word: str) -> str:
    """Drop a common ending, so that "erasing" finds "erase" and "erasure"."""
    return re.sub(r"(?<=\w{4})(ing|ies|ed|es|e|s|y)$", "", word)


def _excerpt(text: str, any_word: re.Pattern[str]) -> str:
    first = any_word.search(text)
    start = text.rfind(" ", 0, max(first.start() - BEFORE, 0)) + 1 if first else 0
    end = text.find(" ", start + LENGTH)
    shown = text[start:] if end < 0 else f"{text[start:end]} …"
    return f"… {shown}" if start else shown
