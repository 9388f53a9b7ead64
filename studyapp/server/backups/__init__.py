"""Backs up and restores the rows, files and keys, as one ZIP or as a mirror in a folder."""

FORMAT_VERSION = 1
MANIFEST, FILE_LIST = "manifest.json", "files.jsonl"
KEYS = {"secret.key": "SECRET_KEY", "identity.key": "TUSSIS_IDENTITY_KEY"}
