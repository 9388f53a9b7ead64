"""Keeps a backup in a folder, and brings it up to date by copying only what is new.

STATE is a ZIP backup without the stored files, whose copies are under COPIES. A run adds copies,
replaces STATE in one step, and only then deletes what STATE no longer names. So at every moment
the folder restores to the last STATE.
"""

MARKER, LOCK, DRAFT = "tussis-mirror.json", "tussis-mirror.lock", "tussis-mirror.unfinished"
STATE, COPIES = "state.zip", "files"
