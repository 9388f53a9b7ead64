from studyapp.models.audit import AuditEntry
from studyapp.models.job import Job
from studyapp.models.participant import Participant
from studyapp.models.people import ApiToken, Invitation, Membership, Role, User
from studyapp.models.study import Study

__all__ = [
    "ApiToken",
    "AuditEntry",
    "Invitation",
    "Job",
    "Membership",
    "Participant",
    "Role",
    "Study",
    "User",
]
