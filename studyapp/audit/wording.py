"""Puts audit entries into words for their page. The log and its download keep the stored text."""

import re

from studyapp.models import Study
from studyapp.studies.settings_sections import SETTINGS

# An action that is not here shows as it is stored.
ACTIONS = {
    "add clinical event": "Added a clinical event",
    "add device": "Added a device",
    "add gold": "Made a clip gold",
    "archive study": "Archived the study",
    "back up": "Made a backup",
    "change arm": "Changed the arm",
    "change roles": "Changed roles",
    "change settings": "Changed settings",
    "change status": "Changed the status",
    "correct start time": "Corrected a start time",
    "delete export": "Deleted an export",
    "download": "Downloaded",
    "download audit log": "Downloaded the audit log",
    "erase": "Asked for an erasure",
    "export": "Exported",
    "failed sign-in": "Failed to sign in",
    "issue password link": "Made a password link",
    "issue private link": "Made a private link",
    "lock model": "Locked a model",
    "pin model": "Pinned a model",
    "play": "Played audio",
    "propose encoder": "Uploaded an encoder",
    "publish consent text": "Published the consent text",
    "record consent": "Recorded consent",
    "release": "Released from quarantine",
    "remove clinical event": "Removed a clinical event",
    "remove diary entry": "Removed a diary entry",
    "remove gold": "Took a clip out of gold",
    "remove recording": "Removed a recording",
    "remove reference values": "Removed reference values",
    "remove sensor file": "Removed a sensor file",
    "reopen study": "Reopened the study",
    "reset password": "Chose a new password",
    "restore work": "Restored answers",
    "retry": "Had a file processed again",
    "revoke device": "Revoked a device",
    "search by name": "Searched by name",
    "send to quick check": "Sent a sound to the quick check",
    "send to review": "Sent a sound to review",
    "send work back": "Sent answers back",
    "set control arm": "Chose the control arm",
    "set period": "Set a period",
    "set precision": "Set the precision goal",
    "sign in": "Signed in",
    "train analysis": "Started training an analysis",
    "write analysis model": "Wrote an analysis's model to a file",
    "turn two-step off": "Turned two-step sign-in off",
    "turn two-step on": "Turned two-step sign-in on",
    "use model": "Chose the active model",
    "use shipped encoder": "Chose the built-in encoder",
    "view": "Viewed a spectrogram",
    "view identity": "Viewed personal details",
}
SWITCHES = {"True": "on", "False": "off"}


def action_in_words(action: str) -> str:
    """Say what was done."""
    return ACTIONS.get(action, action[:1].upper() + action[1:])


def details_in_words(action: str, subject: str) -> str:
    """Return an entry's details, with a line for each setting that was changed."""
    if action in ("change settings", "lock model"):
        changes = re.split(rf", (?=(?:{'|'.join(SETTINGS)})(?:=|,|$))", subject)
        return "\n".join(map(_setting_in_words, changes))
    return ", ".join(map(_option_in_words, subject.split(", ")))


def _setting_in_words(change: str) -> str:
    name, has_value, value = change.partition("=")
    if name not in SETTINGS:
        return _option_in_words(change)
    setting = SETTINGS[name]
    if not has_value:
        return setting.label
    choices = getattr(Study._meta.get_field(name), "choices", None) or ()
    value = ({str(key): text for key, text in choices} | SWITCHES).get(value, value)
    gap = "" if setting.unit.startswith("%") else " "
    return f"{setting.label}: {value}{gap}{setting.unit}".rstrip()


def _option_in_words(option: str) -> str:
    if not (found := re.fullmatch(r"([a-z_]+)=(.*)", option)):
        return option
    return f"{found[1].replace('_', ' ')}: {SWITCHES.get(found[2], found[2])}"
