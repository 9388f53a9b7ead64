"""How a refusal names the option that would mend it, on the command line and on the page."""

import json
from typing import NamedTuple

from annotation.formats.rows import shortened


class Advice(NamedTuple):
    """The ways to name each option. `{}` stands for its value."""

    read_as: str
    tier: str
    any_tier: str

    def to_read(self, text: str, label: str = "") -> str:
        """Say how to have a text read as a label, or with no label, passed over."""
        return self.read_as.format(json.dumps(f"{shortened(text)}={label}", ensure_ascii=False))


FOR_COMMAND = Advice("--read-as {}", '--tier "{}"', "--tier")
FOR_PAGE = Advice(
    "add the line {} under Rename or skip labels",
    'enter "{}" under Only these tiers or annotators',
    "name them under Only these tiers or annotators",
)
