"""Records which two participants share a bedroom, and keeps their nights in step."""

from collections.abc import Collection

from django.db import transaction
from django.db.models import Q, QuerySet

from ingest.adherence.totals import note_change
from ingest.models import Recording
from models_ml.analyses.sleep import ANALYSIS
from models_ml.jobs import analyse_job
from models_ml.models import SharedBedroom
from studyapp import audit
from studyapp.errors import Refusal
from studyapp.jobs.queueing import enqueue
from studyapp.models import Participant, Study, User


def bedrooms_of(study: Study) -> QuerySet[SharedBedroom]:
    rooms = SharedBedroom.objects.filter(first__study=study)
    return rooms.select_related("first", "second").order_by("first__code")


def partner_of(participant: Participant) -> Participant | None:
    """Return who shares a participant's bedroom, if anyone does."""
    return Participant.objects.filter(pk__in=_partners([participant.pk])).first()


@transaction.atomic
def share_bedroom(first: Participant, second: Participant, by: User | None = None) -> None:
    """Say that two participants sleep in one room, and have their nights analysed again."""
    study = first.study
    study.lock()
    if first == second:
        raise Refusal("Choose two different participants.")
    for person in (first, second):
        if partner := partner_of(person):
            raise Refusal(f"{person.code} already shares a bedroom with {partner.code}.")
    SharedBedroom.objects.create(first=first, second=second)
    _note(study, by, "share a bedroom", [first.pk, second.pk])


@transaction.atomic
def end_sharing(room: SharedBedroom, by: User | None = None) -> None:
    study = room.first.study
    study.lock()
    room.delete()
    _note(study, by, "stop sharing a bedroom", [room.first_id, room.second_id])


def follow_values(study: Study, analysis: str, participants: Collection[int]) -> None:
    """Plan their partners' nights again, since the audio beside them may have changed."""
    if analysis == ANALYSIS.name:
        _plan_again(study, _partners(participants))


def follow_removal(recording: Recording) -> None:
    _plan_again(recording.study, _partners([recording.participant_id]))


def _partners(participants: Collection[int]) -> list[int]:
    rooms = SharedBedroom.objects.filter(Q(first__in=participants) | Q(second__in=participants))
    pairs = rooms.values_list("first", "second")
    return [other for pair in pairs for one, other in (pair, pair[::-1]) if one in participants]


def _note(study: Study, by: User | None, action: str, participants: list[int]) -> None:
    for participant in participants:
        audit.record(study, by, action, about=participant)
    _plan_again(study, participants)


def _plan_again(study: Study, participants: list[int]) -> None:
    if participants:
        note_change(participants)
        enqueue(analyse_job, study)
