"""What the commands that erase share: waiting for the end, and printing the receipt."""

import json
import time

from studyapp.erasure.finishing import finish_erasures, unfinished_jobs
from studyapp.jobs.queueing import retry
from studyapp.jobs.running import finish, raise_if_failed
from studyapp.management.base import TussisCommand
from studyapp.models import Erasure, Job


class ErasingCommand(TussisCommand):
    def carry_through(self, erasure: Erasure) -> None:
        """Run an erasure's job, again if it failed, and print the receipt once it is done."""
        for job in unfinished_jobs().filter(subject=erasure.pk):
            if job.state == Job.State.FAILED:
                retry(job)
            raise_if_failed([finish(job)])
        if not finish_erasures():
            self.note(
                "Not done yet: an export, a backup or another program is still reading the "
                "database as it was. Waiting for it to end. If you stop this command, the site "
                "finishes the erasure by itself."
            )
            while not finish_erasures():
                time.sleep(1)
        erasure.refresh_from_db()
        receipt = {"receipt": erasure.number, "scope": erasure.scope, "erased": erasure.counts}
        self.stdout.write(json.dumps(receipt))
