"""`tussis load_demo` builds the demo study."""

from typing import Any

from studyapp.jobs.running import finishing, raise_if_failed
from studyapp.management.base import TussisCommand
from studyapp.studies.demo import start_demo


class Command(TussisCommand):
    help = "Generate a synthetic study and take it through the pipeline. Prints its short name."

    def handle(self, **options: Any) -> None:
        with finishing() as jobs:
            study = start_demo(None)
        raise_if_failed(jobs)
        self.stdout.write(study.slug)
