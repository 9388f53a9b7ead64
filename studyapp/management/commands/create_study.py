"""`tussis create_study` creates a study."""

from argparse import ArgumentParser
from typing import Any

from studyapp.management.base import TussisCommand
from studyapp.studies.creation import create_study
from studyapp.targets import COUGH


class Command(TussisCommand):
    help = "Create a study."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("study", help="its short name: letters, digits, - and _")
        parser.add_argument("--name", default="", help="the name shown on pages")
        parser.add_argument("--time-zone", default="UTC", help="such as America/Toronto")
        parser.add_argument(
            "--past-recordings", action="store_true", help="flag nobody for sending too little"
        )
        parser.add_argument(
            "--target",
            default=COUGH,
            metavar="LABEL",
            help="the sound to look for: cough (the default), snore, wheeze or any other label",
        )

    def handle(self, *, study: str, name: str, time_zone: str, **options: Any) -> None:
        created = create_study(
            study,
            name=name,
            time_zone=time_zone,
            track_adherence=not options["past_recordings"],
            target=options["target"],
        )
        self.stdout.write(f"Created {created.slug}, in the time zone {created.time_zone}.")
        if not created.sound.is_cough:
            self.stdout.write(
                f"It looks for {created.sound.many}, with the label {created.target}."
            )
            self.stdout.write(created.sound.filter_warning)
