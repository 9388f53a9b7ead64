"""A Kombu transport that keeps each message as a file in a folder, for one machine with no Redis.

Nothing in the folder is trusted, since a power cut can leave any file there empty or cut short. A
message's name holds the SHA-256 of its content, and one that does not match is deleted. That loses
nothing: the sweep announces again any job whose row still waits.
"""

import hashlib
import logging
import os
import time
import uuid
from contextlib import suppress
from pathlib import Path
from queue import Empty
from typing import Any

from kombu.transport import filesystem, virtual
from kombu.utils.json import dumps, loads

logger = logging.getLogger(__name__)

LARGEST_MESSAGE = 2**16


# Not Kombu's filesystem channel, which also keeps its routing table in a file, rewritten in place.
class Channel(virtual.Channel):
    @property
    def folder(self) -> Path:
        client: Any = self.connection.client
        return Path(client.transport_options["data_folder_in"])

    def _put(self, queue: str, message: Any, **kwargs: Any) -> None:
        content = dumps(message).encode()
        name = f"{time.time_ns()}_{hashlib.sha256(content).hexdigest()}.{queue}.msg"
        self.folder.mkdir(mode=0o700, exist_ok=True)
        # A rename shows the message to a polling worker only when it is whole.
        draft = self.folder / f"{uuid.uuid4()}.draft"
        try:
            draft.write_bytes(content)
            draft.replace(self.folder / name)
        finally:
            draft.unlink(missing_ok=True)

    def _get(self, queue: str, timeout: float | None = None) -> Any:
        for name in sorted(self._names(queue)):
            content = _read_if_intact(self.folder / name)
            try:
                (self.folder / name).unlink()
            except OSError:
                continue  # Another worker has taken it.
            if content:
                return loads(content)
            logger.warning("Deleted %r from the queue folder: it is damaged. No job is lost.", name)
        raise Empty

    def _size(self, queue: str) -> int:
        return len(self._names(queue))

    def _purge(self, queue: str) -> int:
        names = self._names(queue)
        for name in names:
            (self.folder / name).unlink(missing_ok=True)
        return len(names)

    def _names(self, queue: str) -> list[str]:
        """List a queue's messages. Folders, links and files of other names are left alone."""
        with suppress(OSError), os.scandir(self.folder) as entries:
            return [
                entry.name
                for entry in entries
                if entry.name.endswith(f".{queue}.msg") and entry.is_file(follow_symlinks=False)
            ]
        return []


class Transport(filesystem.Transport):
    Channel = Channel  # type: ignore[assignment]


def _read_if_intact(path: Path) -> bytes | None:
    with suppress(OSError), path.open("rb") as file:
        content = file.read(LARGEST_MESSAGE)
        if f"_{hashlib.sha256(content).hexdigest()}." in path.name:
            return content
    return None
