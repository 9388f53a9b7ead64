"""What the dashboard says about jobs, disk space and the participants who need a call."""

from django.conf import settings

from studyapp.flags.checking import check_flags, flagged
from studyapp.models import Job, Study
from studyapp.server.storage.local import free_bytes
from studyapp.web.sizes import size_text


def server_status(study: Study) -> dict[str, object]:
    """Return the study's pending and failed jobs, and the free disk space if it is short."""
    pending = study.jobs.filter(state__in=[Job.State.WAITING, Job.State.RUNNING])
    pending = pending.exclude(kind="summary")
    free = free_bytes()
    return {
        "pending_jobs": pending.count(),
        "oldest_waiting": pending.filter(state=Job.State.WAITING).order_by("pk").first(),
        "failed_jobs": study.jobs.filter(state=Job.State.FAILED).count(),
        "scarce_room": size_text(free) if free < 10 * settings.TUSSIS_RESERVE else "",
        "demo_job": pending.filter(kind="demo").first(),
    }


def call_list(study: Study) -> dict[str, list]:
    """Check the flags, and split the flagged participants into to-call and acknowledged."""
    check_flags(study)
    lists: dict[str, list] = {"to_call": [], "acknowledged": []}
    for person, flags in flagged(study):
        all_seen = all(flag.acknowledgement_id for flag in flags)
        lists["acknowledged" if all_seen else "to_call"].append((person, flags))
    return lists
