"""Removes a sensor file, or only what could not be read of it."""

from django.db import transaction
from django.db.models import Max, Min

from ingest import hooks
from ingest.models import Recording, SensorFile
from ingest.sensors.remarks import joined
from studyapp import audit
from studyapp.models import User
from studyapp.server.storage import delete_on_commit

State = Recording.State


@transaction.atomic
def remove_sensor_file(file: SensorFile, by: User) -> None:
    """Remove a file with its readings. Of one that was read in part, remove only the rest."""
    audit.record(file.study, by, "remove sensor file", str(file.pk), about=file.participant_id)
    if file.state != State.READY:
        discard_unread(file)
        return
    for key in file.chunks.values_list("key", flat=True):
        delete_on_commit(key)
    times = file.chunks.aggregate(since=Min("started_at"), until=Max("ended_at"))
    file.delete()
    if times["since"]:
        hooks.sensors_changed.run(file.participant, times["since"], times["until"])


def discard_unread(file: SensorFile) -> None:
    """Delete what is kept of a file that was not read. Readings that came from it stay."""
    delete_on_commit(file.original_key)
    file.study.jobs.filter(kind="sensors", subject=str(file.pk)).delete()
    if not file.chunks.exists():
        file.delete()
        return
    file.warning = joined(" ", [file.warning, "What could not be read was deleted."])
    file.state, file.error = State.READY, ""
    file.save(update_fields=["state", "error", "warning"])
