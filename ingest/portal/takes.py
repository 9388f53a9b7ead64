"""Receives the takes that participants record in their browsers, whole or in parts."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import IO

from django.utils.crypto import salted_hmac

from ingest.devices.partial_uploads import add_part, discard_upload, joined_parts, part_range
from ingest.models import Device, PartialUpload, Recording
from ingest.recordings.finding_starts import StartTime, find_start
from ingest.recordings.quarantine import refuse_if_unwanted
from ingest.recordings.receiving import UploadReceipt, receive
from ingest.recordings.start_times import is_impossible
from ingest.recordings.uploads import check_sum
from studyapp.erasure.tombstones import was_erased
from studyapp.errors import Refusal, Unwanted
from studyapp.models import Participant
from studyapp.web.sizes import LARGEST_FILE

# Parts belong to a device, so the page has one. No token can have a hash that starts like this.
PAGE_DEVICE = "own page "
SUFFIXES = {"mp4": "m4a", "ogg": "ogg"}


@dataclass(frozen=True)
class Take:
    """What a browser says about a recording that it made."""

    participant: Participant
    name: str
    start: StartTime

    @classmethod
    def described(cls, participant: Participant, started_at: str, media_type: str) -> "Take":
        start = find_start("browser", participant.zone, started_at[:100])
        suffix = next((SUFFIXES[kind] for kind in SUFFIXES if kind in media_type), "webm")
        return cls(participant, f"browser/{start.moment:%Y%m%dT%H%M%SZ}.{suffix}", start)

    def receive(self, file: IO[bytes]) -> UploadReceipt:
        """Store the whole take."""
        return receive(self.participant, file, self.name, self.start)

    def receive_part(
        self, sha256: str, content_range: str, read: Callable[[int], bytes]
    ) -> UploadReceipt | None:
        """Store one part. If it is the last, store the whole take and return its receipt."""
        start, end, size = part_range(content_range, LARGEST_FILE)
        device, _ = Device.objects.get_or_create(
            participant=self.participant, token_hash=f"{PAGE_DEVICE}{self.participant.pk}"
        )
        try:
            self._refuse_if_unwanted()
        except Unwanted:
            for upload in device.partial_uploads.filter(sha256=sha256):
                discard_upload(upload)
            raise
        upload = add_part(device, sha256, read, start, end)
        return self._join(upload) if upload.received >= size else None

    def _refuse_if_unwanted(self) -> None:
        """Refuse at each part, so that no audio is kept from someone who has paused or left."""
        moment = self.start.moment
        refuse_if_unwanted(
            Recording(
                participant=self.participant,
                name=self.name,
                started_at=moment,
                clock_is_impossible=is_impossible(moment),
            )
        )

    def _join(self, upload: PartialUpload) -> UploadReceipt | None:
        try:
            with joined_parts(upload) as whole:
                check_sum(whole, self.name, upload.sha256)
                receipt = self.receive(whole)
        except FileNotFoundError:
            receipt = None  # The same last part, sent twice at once, has already been joined up.
        except Refusal:
            discard_upload(upload)
            raise
        discard_upload(upload)
        return receipt


def is_stored(participant: Participant, sha256: str) -> bool:
    """Say whether the participant has this recording. Raise Unwanted if it was erased."""
    if was_erased(participant.study, "file", sha256):
        raise Unwanted("It was erased at your wish.")
    return participant.recordings.filter(study=participant.study, sha256=sha256).exists()


def bytes_received(participant: Participant, sha256: str) -> int:
    """Return how much of a take has arrived."""
    uploads = PartialUpload.objects.filter(
        device__token_hash=f"{PAGE_DEVICE}{participant.pk}", sha256=sha256
    )
    return uploads.values_list("received", flat=True).first() or 0


def owner_mark(participant: Participant) -> str:
    """Return what a phone files this person's takes under. It outlasts a change of link."""
    return salted_hmac("takes", str(participant.pk), algorithm="sha256").hexdigest()[:32]
