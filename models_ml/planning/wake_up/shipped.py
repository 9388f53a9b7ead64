"""The graphs that come with Tussis, as text files in the language."""

import re
from pathlib import Path

FOLDER = Path(__file__).with_name("graphs")
# What the policy of predefined activity wakes on, by what is read.
PREDEFINED = {"audio": "strong-sound", "motion": "strong-motion"}
WAKES_FOR = re.compile(r"(?:#|//)[ \t]*wakes for:([^\r\n]*)", re.IGNORECASE)


def shipped_graphs() -> dict[str, str]:
    """Return each one's text, by name."""
    return {path.stem: path.read_text("utf-8") for path in sorted(FOLDER.glob("*.txt"))}


def labels_named_in(text: str) -> list[str]:
    """Return the labels in a graph's comment of the form `# Wakes for: walking, stairs`."""
    found = WAKES_FOR.search(text)
    return split_list(found[1]) if found else []


def split_list(text: str) -> list[str]:
    return [part.strip() for part in text.split(",") if part.strip()]
