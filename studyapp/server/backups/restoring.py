"""Fills an empty installation from a backup."""

import json
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import IO, Any

from django.apps.registry import Apps
from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from studyapp import hooks
from studyapp.config.data_folder import write_key
from studyapp.config.environment import text_from
from studyapp.errors import Refusal
from studyapp.models import Invitation, Study, User
from studyapp.server.backups import FILE_LIST, FORMAT_VERSION, KEYS, MANIFEST, rows
from studyapp.server.backups.mirror.reading import opened_mirror
from studyapp.server.storage import key_check, sha256_of
from studyapp.server.upgrades import migrate_if_needed, only_one_upgrading

# More than can be given out between a backup and its restore.
SKIPPED_IDS = 10**8
SAFE_KEY = re.compile(r"studies(/\w[\w.-]*)+")
OpenCopy = Callable[[str], AbstractContextManager[IO[bytes]]]


def restore(path: Path, on_step: Callable[[int, int], None]) -> dict[str, Any]:
    """Restore a ZIP or a mirror, upgrade it to this release, and return its manifest.

    Files go first and rows last, in one transaction, so a restore that is cut short can be run
    again.
    """
    try:
        with _opened(path) as (archive, open_copy):
            manifest = json.loads(archive.read(MANIFEST))
            keys = {name: archive.read(f"keys/{name}").decode() for name in KEYS}
            with only_one_upgrading():
                _check(manifest, keys)
                _copy_files(archive, open_copy, on_step)
                for name, key in keys.items():
                    write_key(settings.TUSSIS_HOME / "keys" / name, key.encode())
                # This process started with another, and the upgrade below encrypts with it.
                settings.TUSSIS_IDENTITY_KEY = keys["identity.key"]
                default_storage.delete(key_check.NAME)
                _load_rows(archive, manifest, _tables_as_they_were(manifest["migrations"]))
    except (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError) as error:
        raise Refusal(f"{path} is not a whole backup of Tussis ({error}).") from None
    except OSError as error:
        raise Refusal(f"Cannot restore {path}: {error.strerror or error}.") from None
    migrate_if_needed()
    if connection.vendor == "postgresql":
        connection.cursor().execute("ANALYZE")
    return manifest


@contextmanager
def _opened(path: Path) -> Iterator[tuple[zipfile.ZipFile, OpenCopy]]:
    """Give the ZIP that has a backup's rows, and a function that opens a file's copy."""
    if path.is_dir():
        with opened_mirror(path) as (state, copies), zipfile.ZipFile(state) as archive:
            yield archive, copies.open_member
    else:
        with path.open("rb") as file, zipfile.ZipFile(file) as archive:
            yield archive, archive.open


def _check(manifest: dict[str, Any], keys: dict[str, str]) -> None:
    known = MigrationExecutor(connection).loader.graph.nodes
    if manifest["format"] > FORMAT_VERSION or set(manifest["migrations"].items()) - set(known):
        raise Refusal("This backup is from a newer Tussis. Upgrade this one first.")
    tables = connection.introspection.table_names()
    present = (model for model in (Study, User) if model._meta.db_table in tables)
    if any(model._base_manager.exists() for model in present):
        raise Refusal(
            "This installation already has studies or accounts, and nothing is overwritten. "
            "Set TUSSIS_HOME to a new folder, and any DATABASE_URL to an empty database."
        )
    if text_from("TUSSIS_IDENTITY_KEY") not in ("", keys["identity.key"]):
        raise Refusal("TUSSIS_IDENTITY_KEY is not the key in the backup. Unset it, or mend it.")


def _copy_files(
    archive: zipfile.ZipFile, open_copy: OpenCopy, on_step: Callable[[int, int], None]
) -> None:
    lines = archive.read(FILE_LIST).splitlines()
    for done, copy in enumerate(map(json.loads, lines)):
        on_step(done, len(lines))
        if not SAFE_KEY.fullmatch(copy["key"]):
            raise ValueError(f"it names the file {copy['key']}")
        with open_copy(copy["member"]) as member:
            if sha256_of(member) != copy["sha256"]:
                raise ValueError(f"{copy['key']} is damaged")
            default_storage.save(copy["key"], File(member))


def _tables_as_they_were(migrations: dict[str, str]) -> Apps:
    targets = list(migrations.items())
    executor = MigrationExecutor(connection)
    wanted = {node for target in targets for node in executor.loader.graph.forwards_plan(target)}
    applied = executor.loader.applied_migrations
    if any(node not in wanted for node in applied if node[0] in migrations):
        # Tussis has been started here, so its empty tables are newer than the backup.
        executor.migrate([(app, None) for app in migrations])
        executor = MigrationExecutor(connection)
    executor.migrate(targets)
    return executor.loader.project_state(targets).apps


@transaction.atomic
def _load_rows(archive: zipfile.ZipFile, manifest: dict[str, Any], apps: Apps) -> None:
    # The link to create the first administrator, if Tussis has been started here.
    apps.get_model(Invitation._meta.label).objects.all().delete()
    skipping = {model._meta.label_lower for model in hooks.ids_held_elsewhere.collect()}
    for label, table in manifest["tables"].items():
        model = apps.get_model(label)
        with archive.open(f"rows/{label}.jsonl") as lines:
            if rows.load(model, lines) != table["rows"]:
                raise ValueError(f"rows of {label} are missing")
        last = table["last_id"]
        if label in skipping:
            last += SKIPPED_IDS
        if last:
            rows.set_last_id(model, last)
