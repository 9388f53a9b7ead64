"""Writes all that a backup holds but the stored files: rows, file list, keys and manifest."""

import json
import shutil
import zipfile
from collections.abc import Iterable
from typing import IO, Any

from django.apps import apps
from django.conf import settings
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone

from studyapp.server.backups import FILE_LIST, FORMAT_VERSION, KEYS, MANIFEST, rows


def dump_rows(scratch: IO[bytes]) -> dict[str, Any]:
    """Write every table to a scratch file, and return the manifest that describes them."""
    tables = {}
    with zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for model in rows.kept_models(apps):
            label, count = model._meta.label_lower, -1
            with archive.open(f"rows/{label}.jsonl", "w", force_zip64=True) as member:
                for line in rows.dump(model):
                    member.write(line)
                    count += 1
            tables[label] = {"rows": count, "last_id": rows.last_id(model)}
    leaves = MigrationLoader(connection).graph.leaf_nodes()
    return {
        "format": FORMAT_VERSION,
        "made_at": timezone.now().isoformat(),
        "migrations": {app: name for app, name in leaves if app in rows.kept_apps()},
        "tables": tables,
    }


def write_contents(
    archive: zipfile.ZipFile, manifest: dict, scratch: IO[bytes], copies: Iterable[dict[str, str]]
) -> None:
    """Add the rows from `dump_rows`, the list of copies, the keys and the manifest to a ZIP."""
    archive.compression = zipfile.ZIP_DEFLATED
    with zipfile.ZipFile(scratch) as dumped:
        for name in dumped.namelist():
            with dumped.open(name) as source, archive.open(name, "w", force_zip64=True) as member:
                shutil.copyfileobj(source, member)
    with archive.open(FILE_LIST, "w", force_zip64=True) as member:
        member.writelines(f"{json.dumps(copy)}\n".encode() for copy in copies)
    for name, setting in KEYS.items():
        archive.writestr(f"keys/{name}", getattr(settings, setting))
    archive.writestr(MANIFEST, json.dumps(manifest, indent=2))
