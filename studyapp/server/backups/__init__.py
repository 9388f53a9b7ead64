"""One ZIP with the rows, the files and the keys. docs/formats.md describes it."""

FORMAT_VERSION = 1
MANIFEST, FILE_LIST = "manifest.json", "files.jsonl"
KEYS = {"secret.key": "SECRET_KEY", "identity.key": "TUSSIS_IDENTITY_KEY"}
