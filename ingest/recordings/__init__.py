"""A recording's way in: receiving, decoding, cutting into clips, and playback."""
