"""The tables for studies, accounts, participants, jobs, erasures and the audit log."""

from studyapp.models.audit import AuditEntry
from studyapp.models.erasure import Erasure, Tombstone
from studyapp.models.job import Job
from studyapp.models.participant import (
    Consent,
    ConsentText,
    Contact,
    Participant,
    ParticipantFlag,
    Pause,
)
from studyapp.models.people import (
    ApiToken,
    Authenticator,
    HiddenChecklist,
    Invitation,
    Membership,
    Role,
    User,
)
from studyapp.models.study import Study
from studyapp.models.summary import Summary

__all__ = [
    "ApiToken",
    "AuditEntry",
    "Authenticator",
    "Consent",
    "ConsentText",
    "Contact",
    "Erasure",
    "HiddenChecklist",
    "Invitation",
    "Job",
    "Membership",
    "Participant",
    "ParticipantFlag",
    "Pause",
    "Role",
    "Study",
    "Summary",
    "Tombstone",
    "User",
]
