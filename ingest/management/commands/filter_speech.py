"""`tussis filter_speech` takes the words out of audio files."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from ingest.audio.decoding import Undecodable
from ingest.audio.speech_filter_files import FORMATS, filter_file
from ingest.sensors.formats.inventory import is_companion, passed_over_lines
from studyapp.errors import Refusal
from studyapp.management.base import TussisCommand


class Command(TussisCommand):
    help = (
        "Take the words out of a recording, or a folder of them, and leave the coughs. "
        "It damages wheezes."
    )

    def needs_database(self, options: dict[str, Any]) -> bool:
        return False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("source", metavar="IN", type=Path)
        parser.add_argument("target", metavar="OUT", type=Path, help="a .wav, a .flac or a folder")

    def handle(self, *, source: Path, target: Path, **options: Any) -> None:
        if target.resolve().is_relative_to(source.resolve()):
            raise Refusal("OUT cannot be IN, or lie inside it.")
        if source.is_dir():
            names = sorted(path.relative_to(source) for path in source.rglob("*") if path.is_file())
            pairs = {
                source / n: target / n.with_suffix(".flac")
                for n in names
                if not is_companion(str(n))
            }
            others = {str(name): "it is not audio" for name in names if source / name not in pairs}
            for line in passed_over_lines(others):
                self.note(line)
        elif target.suffix.lower() in FORMATS:
            pairs = {source: target}
        else:
            raise Refusal(f"{target} must end with .wav or .flac.")
        if len(set(pairs.values())) < len(pairs):
            raise Refusal(
                "Two files differ only in their extension, so one would replace the other."
            )
        refused = 0
        for path, copy in pairs.items():
            try:
                with path.open("rb") as file:
                    for warning in filter_file(file, copy):
                        self.note(f"{path}: {warning}")
                self.stdout.write(str(copy))
            except (Undecodable, OSError) as error:
                self.stderr.write(f"{path}: {getattr(error, 'strerror', error)}.")
                refused += 1
        if refused or not pairs:
            raise Refusal(f"{refused} of {len(pairs)} files were refused.")
