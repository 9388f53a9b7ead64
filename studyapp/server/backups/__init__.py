"""Backs up and restores one ZIP with the rows, files and keys. See docs/formats.md."""

FORMAT_VERSION = 1
MANIFEST, FILE_LIST = "manifest.json", "files.jsonl"
KEYS = {"secret.key": "SECRET_KEY", "identity.key": "TUSSIS_IDENTITY_KEY"}
