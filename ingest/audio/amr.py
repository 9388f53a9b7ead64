"""Splits AMR into its frames, since FFmpeg's decoder refuses those written during quiet."""

from collections.abc import Iterator

import av

FRAME_SECONDS = 0.02
# The bytes after a frame's header, by its type (RFC 4867). The last listed describes the quiet.
SIZES = {
    "amrnb": (12, 13, 15, 17, 19, 20, 26, 31, 5),
    "amrwb": (17, 23, 32, 36, 40, 46, 50, 58, 60, 5),
}
NO_DATA = 15


def frames_in(packet: av.Packet, codec: str) -> Iterator[av.Packet | None]:
    """Yield a packet for each 20 ms of sound, and None for each 20 ms of quiet."""
    data, sizes, at = bytes(packet), SIZES[codec], 0
    while at < len(data):
        kind = data[at] >> 3 & 15
        size = 1 + (sizes[kind] if kind < len(sizes) else 0)
        if kind in (len(sizes) - 1, NO_DATA):
            yield None
        else:
            yield packet if size == len(data) else av.Packet(data[at : at + size])
        at += size
