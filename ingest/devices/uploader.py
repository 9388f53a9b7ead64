"""Sends a folder to a server, from the PC that recorders sync to."""

import hashlib
import sqlite3
import time
from collections.abc import Callable, Iterator
from io import BufferedReader
from pathlib import Path
from typing import Any

import requests

from ingest.audio.decoding import Undecodable
from ingest.audio.speech_filter_files import filter_file
from ingest.sensors.formats.bundles import AUDIO, TABLES, has_readings, is_hidden, may_hold_readings
from studyapp.errors import Refusal

PART = 4 * 2**20
SUFFIXES = (*AUDIO, ".amr", ".3gp", ".aiff", ".zip")
OUTCOMES = {200: "stored", 201: "stored", 410: "unwanted"} | dict.fromkeys(
    (400, 409, 413), "refused"
)
MOST_FRUITLESS_PARTS = 3

# A file as it now is: its path, size and time of last change.
Version = tuple[str, int, int]


class Outage(Exception):
    """The server or the folder cannot be used now, so try again later."""


class Uploader:
    """Sends a folder's new files, and remembers in `state` which have been sent."""

    def __init__(
        self,
        folder: Path,
        server: str,
        token: str,
        state: Path,
        report: Callable[[str], None],
        filter_speech: bool = False,
    ) -> None:
        self.folder = folder
        self.server = server.rstrip("/")
        self.report = report
        self.session = requests.Session()
        self.session.headers["Authorization"] = f"Bearer {token}"
        self.filtered_copies = state.with_suffix(".filtered") if filter_speech else None
        self.state = sqlite3.connect(state, isolation_level=None)
        self.state.execute("CREATE TABLE IF NOT EXISTS done (name, size, changed)")
        # Only for this run, so that starting again tries them again.
        self.refused: set[Version] = set()

    def send_new(self, settle_seconds: float, *, delete: bool = False) -> int:
        """Send what is new in the folder. Return how many files are still being written."""
        unsettled = 0
        for path, version in self._new_files():
            if 0 <= time.time() - version[2] / 1e9 < settle_seconds:
                unsettled += 1
                continue
            try:
                if (path.parent / "Metadata.csv").exists() or (
                    path.parent / "meta/time.csv"
                ).exists():
                    raise OSError(0, "it is part of an unpacked download. Send its ZIP")
                sent = self._to_send(path, version)
                with sent.open("rb") as file:
                    outcome, detail = self._send(file, version[0])
                unchanged = self._version(path) == version
            except (OSError, Undecodable) as error:
                outcome = "refused"
                detail = str(getattr(error, "strerror", error))
                sent, unchanged = path, True
            if outcome == "refused":
                self.refused.add(version)
            elif unchanged:
                self.state.execute("INSERT INTO done VALUES (?, ?, ?)", version)
                if delete:
                    path.unlink(missing_ok=True)
            if sent != path:
                sent.unlink()
            self.report(f"{outcome} {version[0]}" + (f": {detail}" if detail else ""))
        return unsettled

    def _to_send(self, path: Path, version: Version) -> Path:
        """Return the file or its filtered copy.

        A filtered copy is kept until it is sent: filtering again would give other bytes.
        """
        if self.filtered_copies is None or path.suffix.lower() in TABLES:
            return path
        if path.suffix.lower() == ".zip":
            raise OSError(0, "audio in a ZIP cannot be filtered. Unpack it")
        copy = self.filtered_copies / f"{hashlib.sha256(str(version).encode()).hexdigest()}.flac"
        if not copy.exists():
            with path.open("rb") as file:
                filter_file(file, copy)
        return copy

    def _version(self, path: Path) -> Version:
        name = path.relative_to(self.folder).as_posix()
        status = path.stat()
        return name.encode(errors="replace").decode(), status.st_size, status.st_mtime_ns

    def _new_files(self) -> Iterator[tuple[Path, Version]]:
        if not self.folder.is_dir():
            raise Outage(f"{self.folder} is not there.")
        done = set(self.state.execute("SELECT * FROM done")) | self.refused
        for path in sorted(self.folder.rglob("*")):
            try:
                version = self._version(path)
                if version not in done and path.is_file() and self._is_data(path, version[0]):
                    yield path, version
            except OSError:
                continue  # The recorder's software is moving it.

    def _is_data(self, path: Path, name: str) -> bool:
        """Say whether it is audio or sensor data. A stray spreadsheet may hold names."""
        if is_hidden(name) or name.lower().endswith(SUFFIXES) or not may_hold_readings(name):
            return not is_hidden(name) and name.lower().endswith(SUFFIXES)
        with path.open("rb") as file:
            return has_readings(name, file)

    def _send(self, file: BufferedReader, name: str) -> tuple[str, str]:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
        size = file.tell()
        address = f"{self.server}/api/v1/uploads/{digest}/"
        if not size:
            return "refused", "the file is empty"
        status, body = self._call("GET", address)
        fruitless = 0
        while status == 202 and fruitless < MOST_FRUITLESS_PARTS:
            # If every part is there already, any part asks for them to be joined.
            start = file.seek(min(body["received"], size - 1))
            part = file.read(min(PART, size - start))
            span = {"Content-Range": f"bytes {start}-{start + len(part) - 1}/{size}"}
            status, body = self._call(
                "PUT", address, params={"name": name}, data=part, headers=span
            )
            if status == 202 and body["received"] <= start:
                fruitless += 1
        # A Wi-Fi portal also answers 200, so the reply must name this very file.
        if status not in OUTCOMES or (status < 300 and body.get("sha256") != digest):
            raise Outage(f"The server answered {status}. {body.get('detail', '')}")
        detail = body.get("detail") or " ".join(body.get("warnings", []))
        return OUTCOMES[status], detail.removeprefix(f"{name}: ")

    def _call(self, method: str, address: str, **options: Any) -> tuple[int, dict]:
        try:
            reply = self.session.request(
                method, address, timeout=(10, 600), allow_redirects=False, **options
            )
        except requests.RequestException as error:
            raise Outage(f"{self.server} cannot be reached ({type(error).__name__}).") from None
        try:
            body = dict(reply.json())
        except (ValueError, TypeError):
            raise Outage(
                f"{self.server} answered {reply.status_code}, but not as Tussis does."
            ) from None
        if reply.status_code == 401:
            raise Refusal(f"The server does not take this token. {body.get('detail', '')}")
        return reply.status_code, body
