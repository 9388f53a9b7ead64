"""Sends a folder to a server, from the PC that recorders sync to."""

import hashlib
import io
import sqlite3
import time
from collections.abc import Callable, Iterator
from io import BufferedReader
from pathlib import Path
from typing import Any

import requests

from ingest.audio.containers import SUFFIXES
from ingest.audio.decoding import Undecodable
from ingest.audio.speech_filter_files import filter_file
from ingest.sensors.formats.archives import is_hidden
from ingest.sensors.formats.headers import why_no_readings
from ingest.sensors.formats.inventory import HIDDEN, TABLES, may_hold_readings
from studyapp.errors import Refusal

PART = 4 * 2**20
OUTCOMES = {200: "stored", 201: "stored", 410: "unwanted"} | dict.fromkeys(
    (400, 409, 413), "refused"
)
MOST_FRUITLESS_PARTS = 3
# With --once, the seconds to wait for the server to read a sensor file that is to be deleted.
WAIT_FOR_READING = 60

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
        remark: Callable[[str], None] | None = None,
    ) -> None:
        self.folder = folder
        self.server = server.rstrip("/")
        self.report = report
        self.remark = remark or report
        self.session = requests.Session()
        self.session.headers["Authorization"] = f"Bearer {token}"
        self.filtered_copies = state.with_suffix(".filtered") if filter_speech else None
        self.state = sqlite3.connect(state, isolation_level=None)
        self.state.execute("CREATE TABLE IF NOT EXISTS done (name, size, changed)")
        # Only for this run, so that starting again tries them again.
        self.refused: set[Version] = set()
        self.passed_over: set[Version] = set()
        # Sensor files that are to be deleted once the server has read them: checksum, time sent.
        self.unread: dict[Version, tuple[str, float]] = {}
        self._columns: str | None = None

    def send_new(self, settle_seconds: float, *, delete: bool = False) -> int:
        """Send what is new. Return how many files are still being written, or being read."""
        unsettled = 0
        for path, version in self._new_files():
            if 0 <= time.time() - version[2] / 1e9 < settle_seconds:
                unsettled += 1
            else:
                self._send_file(path, version, delete=delete)
        waited = (time.monotonic() - since for _, since in self.unread.values())
        return unsettled + sum(seconds < WAIT_FOR_READING for seconds in waited)

    def _send_file(self, path: Path, version: Version, *, delete: bool) -> None:
        sent, unchanged = path, True
        try:
            if (path.parent / "Metadata.csv").exists() or (path.parent / "meta/time.csv").exists():
                raise OSError(0, "it is part of an unpacked download. Send its ZIP")
            sent = self._to_send(path, version)
            with sent.open("rb") as file:
                outcome, reply = self._send(file, version)
            unchanged = self._version(path) == version
        except (OSError, Undecodable) as error:
            outcome, reply, sent = "refused", {"detail": getattr(error, "strerror", error)}, path
        if sent != path:
            sent.unlink()
        detail = str(reply.get("detail") or " ".join(reply.get("warnings", [])))
        # The server keeps only what it reads of these, so this copy stays until it has.
        state = reply.get("state") if reply.get("kind") == "sensors" else None
        if delete and state == "waiting":
            self.unread.setdefault(version, (reply["sha256"], time.monotonic()))
            return
        self.unread.pop(version, None)
        if state == "failed" or (delete and state == "held"):
            outcome, detail = "kept", f"{reply.get('error', '')} {detail}".strip()
        if outcome in ("refused", "kept"):
            self.refused.add(version)
        elif unchanged:
            self.state.execute("INSERT INTO done VALUES (?, ?, ?)", version)
            if delete:
                path.unlink(missing_ok=True)
        detail = detail.removeprefix(f"{version[0]}: ")
        self.report(f"{outcome} {version[0]}" + (f": {detail}" if detail else ""))

    def _to_send(self, path: Path, version: Version) -> Path:
        """Return the file or its filtered copy.

        A filtered copy is kept until it is sent: filtering again would give other bytes.
        """
        if self.filtered_copies is None or path.name.lower().endswith(TABLES):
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
        done = set(self.state.execute("SELECT * FROM done")) | self.refused | self.passed_over
        named = {name for name, _, _ in self.passed_over}
        present = set()
        for path in sorted(self.folder.rglob("*")):
            try:
                present.add(version := self._version(path))
                if version in done or not path.is_file():
                    continue
                reason = self._why_not_data(path, version[0])
            except OSError:
                continue  # The recorder's software is moving it.
            if not reason:
                yield path, version
                continue
            if version[0] not in named:
                self.remark(f"passed over {version[0]}: {reason}.")
            self.passed_over.add(version)
        self.passed_over &= present
        self.unread = {version: self.unread[version] for version in self.unread.keys() & present}

    def _why_not_data(self, path: Path, name: str) -> str:
        """Say why it is not audio or sensor data. A stray spreadsheet may hold names."""
        if is_hidden(name):
            return HIDDEN
        if name.lower().endswith((*SUFFIXES, ".zip")):
            return ""
        if not may_hold_readings(name):
            return "its name does not end like that of audio, a table or a ZIP"
        with path.open("rb") as file:
            return why_no_readings(name, file) and why_no_readings(
                name, file, self._studys_columns()
            )

    def _studys_columns(self) -> str:
        """Return what the study says its own headings mean, asking once in a run."""
        if self._columns is None:
            _, body = self._call("GET", f"{self.server}/api/v1/device/")
            self._columns = str(body.get("sensor_columns", ""))
        return self._columns

    def _send(self, file: BufferedReader, version: Version) -> tuple[str, dict]:
        name = version[0]
        if version in self.unread:
            digest = self.unread[version][0]
        else:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        size = file.seek(0, io.SEEK_END)
        address = f"{self.server}/api/v1/uploads/{digest}/"
        if not size:
            return "refused", {"detail": "the file is empty"}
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
        return OUTCOMES[status], body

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
