"""Pairs loose audio files with the sensor tables that were recorded with them."""

import re
from collections.abc import Sequence
from pathlib import Path

from ingest.sensors.formats.inventory import TABLES

# These say what a file holds, and not which occasion it is from.
_KIND = re.compile(
    r"audio|mic(rophone)?|sounds?|breath(s|ing)?|motion|imu|sensors?|piezo"
    r"|(total)?acc(el(eration|erometer)?)?|gyro(scope)?"
)


def paired(names: Sequence[str]) -> list[list[str]]:
    """Group the names: each recording, followed by its tables. What has no partner stands alone.

    A table goes with the recording of the same name, apart from words such as "audio" and
    "motion", or with the only recording if it is the only table.
    """
    tables = [name for name in names if name.lower().endswith(TABLES)]
    groups = {name: [name] for name in names}
    audio = [name for name in groups if name not in tables and not name.lower().endswith(".zip")]
    for table in dict.fromkeys(tables):
        matches = [name for name in audio if _occasion(name) == _occasion(table)]
        if len(audio) == len(tables) == 1:
            matches = audio
        elif len(matches) > 1 or sum(Path(one).name == Path(table).name for one in tables) > 1:
            matches = [name for name in matches if Path(name).parent == Path(table).parent]
        if len(matches) == 1:
            groups[matches[0]] += groups.pop(table)
    return list(groups.values())


def _occasion(name: str) -> list[str]:
    stem = Path(Path(name).name.casefold().removesuffix(".gz")).stem
    return [word for word in re.findall(r"\d+|[^\W\d_]+", stem) if not _KIND.fullmatch(word)]
