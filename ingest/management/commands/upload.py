"""`tussis upload` sends a folder to a server."""

import hashlib
import os
import time
from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings

from ingest.devices.uploader import Outage, Uploader
from studyapp.errors import Refusal
from studyapp.management.base import TussisCommand

LONGEST_WAIT = 300


class Command(TussisCommand):
    help = "Watch a folder, and send its audio and sensor data to a server with a device's token."

    def needs_database(self, options: dict[str, Any]) -> bool:
        return False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", type=Path)
        parser.add_argument("--server", "--url", required=True, help="https://cough.example.org")
        parser.add_argument("--token", help="or set TUSSIS_DEVICE_TOKEN, which others cannot see")
        parser.add_argument("--once", action="store_true", help="send what is there, and stop")
        parser.add_argument(
            "--filter-speech",
            action="store_true",
            help="before it leaves this PC; it damages wheezes",
        )
        parser.add_argument(
            "--delete", action="store_true", help="once the server has stored all of it"
        )
        parser.add_argument(
            "--interval",
            type=float,
            default=10,
            metavar="SECONDS",
            help="between looks, and how long a file must have lain unchanged",
        )

    def handle(self, *, folder: Path, server: str, interval: float, **options: Any) -> None:
        token = (options["token"] or os.environ.get("TUSSIS_DEVICE_TOKEN", "")).strip()
        if not token or not token.isascii():
            raise Refusal("Give the device's token, with --token or in TUSSIS_DEVICE_TOKEN.")
        if not server.startswith(("http://", "https://")) or not interval > 0:
            raise Refusal("--server must begin with https:// or http://, and --interval be over 0.")
        if not folder.is_dir():
            raise Refusal(f"There is no folder called {folder}.")
        job = hashlib.sha256(os.fsencode(f"{folder.resolve()} {server} {token}")).hexdigest()
        state = settings.TUSSIS_HOME / f"uploaded-{job[:16]}.sqlite3"
        uploader = Uploader(
            folder, server, token, state, self._say, options["filter_speech"], self.note
        )
        wait = interval
        while True:
            try:
                unsettled = uploader.send_new(interval, delete=options["delete"])
                wait = interval
            except Outage as outage:
                if options["once"]:
                    raise Refusal(f"{outage} Run this again to carry on.") from None
                wait = min(2 * wait, max(interval, LONGEST_WAIT))
                self.note(f"{outage} Trying again in {wait:.0f} s.")
            else:
                if options["once"] and not unsettled:
                    break
            time.sleep(wait)
        for name, _, _ in uploader.unread:
            self._say(f"stored {name}: the server has not read it yet. The next run deletes it.")
        if uploader.refused:
            raise Refusal(
                f"Files refused or not read: {len(uploader.refused)}. They are still in the folder."
            )

    def _say(self, line: str) -> None:
        self.stdout.write(line)
        self.stdout.flush()
