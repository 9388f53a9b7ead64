"""Copies a study, unlabelled, to a database in memory, so that a replay leaves no trace."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from django.core.management import call_command
from django.db import DEFAULT_DB_ALIAS, connections
from django.db.backends.sqlite3.base import DatabaseWrapper

from ingest.models import Clip, Recording, Segment
from studyapp.models import Study


@contextmanager
def scratch_copy(study: Study, recordings: Sequence[Recording]) -> Iterator[None]:
    """Send every query in the block to the copy. Ids are the same, so stored features are found."""
    for recording in recordings:
        recording.device = recording.uploaded_by = None
    ids = {recording.pk for recording in recordings}
    clips = [
        clip
        for clip in Clip.objects.filter(recording__study=study, kind=Clip.Kind.KEPT)
        if clip.recording_id in ids
    ]
    tables: list = [
        [study],
        list(study.participants.all()),
        list(study.labels.all()),
        recordings,
        clips,
        [one for one in Segment.objects.filter(recording__study=study) if one.recording_id in ids],
    ]
    real = connections[DEFAULT_DB_ALIAS]
    in_memory = {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:", "OPTIONS": {}}
    connections[DEFAULT_DB_ALIAS] = scratch = DatabaseWrapper(real.settings_dict | in_memory)
    try:
        call_command("migrate", verbosity=0, interactive=False)
        for rows in filter(None, tables):
            type(rows[0]).objects.bulk_create(rows)
        yield
    finally:
        connections[DEFAULT_DB_ALIAS] = real
        # Django's own close() leaves a database in memory open.
        scratch.connection.close()
