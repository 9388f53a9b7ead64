"""Sends the selected sounds to review or to the quick check, and says what became of each."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from annotation.models import Stage
from annotation.queue.hand_picked import Outcome, send_sound
from models_ml.sounds.places import place_named
from studyapp.errors import Refusal
from studyapp.models import Role, Study, User
from studyapp.server.database import again_after_deadlock
from studyapp.web.access import LISTENERS

MOST_AT_ONCE = 100
DESTINATIONS: dict[str, str] = {Stage.REVIEW: "review", Stage.CHECK: "the quick check"}
REASONS = {
    Outcome.WAITING: "already waiting there",
    Outcome.SETTLED: "already answered (send to review for a second opinion)",
    Outcome.REVIEWED: "already ruled on by a reviewer",
    Outcome.PRIVATE: "in a clip that is flagged as private",
    Outcome.BROKEN: "in a clip that is flagged as broken",
    Outcome.UNPLAYABLE: "embargoed, quarantined or erased",
}


class Sending(NamedTuple):
    """Each sound's outcome, by the text that named it, and a summary for the sender."""

    outcomes: dict[str, Outcome]
    message: str


def send_sounds(study: Study, places: Sequence[str], stage: str, by: User) -> Sending:
    """Send each of these places to a stage. One that cannot be sent does not stop the others."""
    if stage not in DESTINATIONS:
        raise Refusal("Sounds can be sent to review or to the quick check.")
    if not 0 < len(places) <= MOST_AT_ONCE:
        raise Refusal(f"Select from 1 to {MOST_AT_ONCE} sounds.")
    outcomes = {text: _send(study, text, stage, by) for text in dict.fromkeys(places)}
    return Sending(outcomes, _summary(study, Counter(outcomes.values()), stage))


@again_after_deadlock
def _send(study: Study, text: str, stage: str, by: User) -> Outcome:
    try:
        place = place_named(study, text)
    except Refusal:
        return Outcome.UNPLAYABLE
    return send_sound(place.recording, place.span, place.shown, stage, by)


def _summary(study: Study, counts: Counter[Outcome], stage: str) -> str:
    sent = counts[Outcome.SENT]
    subject = {0: "Nothing was", 1: "1 sound was"}.get(sent, f"{sent} sounds were")
    sentences = [f"{subject} sent to {DESTINATIONS[stage]}."]
    for outcome, reason in REASONS.items():
        if count := counts[outcome]:
            sentences.append(f"{count} {'is' if count == 1 else 'are'} {reason}.")
    roles = (Role.REVIEWER,) if stage == Stage.REVIEW else LISTENERS
    if sent and not study.memberships.filter(role__in=roles).exists():
        sentences.append(f"This study has no {roles[0]} yet. A coordinator can add one under Team.")
    return " ".join(sentences)
