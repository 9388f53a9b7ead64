"""The tables for participants, with their consent, pauses, contact log and flags."""

from datetime import date, datetime, time
from zoneinfo import ZoneInfo

from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Lower
from django.utils import timezone

from studyapp.flags.wording import SEVERITIES, TITLES
from studyapp.models.people import User
from studyapp.models.study import Study


class Participant(models.Model):
    """A person whose audio a study collects. Everyone but coordinators knows only their code."""

    class Status(models.TextChoices):
        SCREENING = "screening"
        CONSENTED = "consented"
        ACTIVE = "active"
        PAUSED = "paused"
        COMPLETED = "completed"
        WITHDRAWN = "withdrawn"

    study = models.ForeignKey(Study, models.CASCADE, related_name="participants")
    code = models.CharField(max_length=64)
    # Name, contact details and notes: see studyapp.participants.identity.
    sealed_identity = models.TextField(blank=True)
    status = models.CharField(max_length=16, choices=Status, default=Status.ACTIVE)
    # False until they are past screening, and so for good if they leave from there.
    has_joined = models.BooleanField(default=True)
    # What a table last said, so that importing an old one again undoes nothing.
    listed_status = models.CharField(max_length=16, blank=True)
    site = models.CharField(max_length=100, blank=True)
    # Their group in a trial. Only coordinators and researchers may see it.
    arm = models.CharField(max_length=60, blank=True)
    # Their recorder writes digital silence when it is quiet, which is then no dead microphone.
    has_noise_gate = models.BooleanField(default=False)
    time_zone = models.CharField(max_length=64)
    # The first and last day of the consented period. Either can be open.
    enrolled_on = models.DateField(null=True, blank=True)
    planned_end = models.DateField(null=True, blank=True)
    # Their first day with audio, if that audio was erased. With no enrollment date it is day 0.
    erased_first_day = models.DateField(null=True)
    created_at = models.DateTimeField(auto_now_add=True)
    activated_at = models.DateTimeField(default=timezone.now)
    # When they completed or withdrew.
    ended_at = models.DateTimeField(null=True)
    link_hash = models.CharField(max_length=64, blank=True, db_index=True)

    class Meta:
        ordering = ["code"]
        constraints = [models.UniqueConstraint("study", Lower("code"), name="one_of_each_code")]

    def __str__(self) -> str:
        return self.code

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    def midnight(self, day: date) -> datetime:
        """Return the start of one of their local days.

        It is in UTC, since arithmetic on local times ignores clock changes.
        """
        return datetime.combine(day, time(), self.zone).astimezone(ZoneInfo("UTC"))

    def lock(self) -> None:
        """Make others that lock this participant wait until the transaction ends."""
        list(Participant.objects.select_for_update(no_key=True).filter(pk=self.pk).values("pk"))


class ConsentText(models.Model):
    """One version of the text that participants agree to. It is never changed."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="consent_texts")
    version = models.PositiveIntegerField()
    text = models.TextField()
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["-version"]
        constraints = [models.UniqueConstraint(fields=["study", "version"], name="one_a_version")]

    def __str__(self) -> str:
        return f"Version {self.version}"


class Consent(models.Model):
    """A record that a participant consented, on a day and to a text."""

    participant = models.ForeignKey(Participant, models.CASCADE, related_name="consents")
    # None when it was taken on paper, under a text that the study does not hold.
    text = models.ForeignKey(ConsentText, models.RESTRICT, null=True, related_name="consents")
    given_on = models.DateField()
    taken_by = models.CharField(max_length=150, blank=True)
    recorded_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)


class Pause(models.Model):
    """A time in which nothing may be collected. It has no end while it lasts."""

    participant = models.ForeignKey(Participant, models.CASCADE, related_name="pauses")
    start = models.DateTimeField()
    end = models.DateTimeField(null=True)
    erased = models.BooleanField(default=False)

    class Meta:
        constraints = [models.CheckConstraint(condition=Q(start__lte=F("end")), name="ends_later")]


class Contact(models.Model):
    """A line of the contact log. Its text is encrypted, since people write names."""

    class Kind(models.TextChoices):
        CALL = "call"
        MESSAGE = "message"
        VISIT = "visit"
        NOTE = "note"
        STATUS = "status"

    participant = models.ForeignKey(Participant, models.CASCADE, related_name="contacts")
    kind = models.CharField(max_length=8, choices=Kind)
    sealed_text = models.TextField()
    author = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)


class ParticipantFlag(models.Model):
    """Something that needs a coordinator. The row goes when its cause does."""

    participant = models.ForeignKey(Participant, models.CASCADE, related_name="flags")
    kind = models.CharField(max_length=16)
    text = models.CharField(max_length=300)
    urgency = models.PositiveSmallIntegerField()
    # When this grows, as with a further failed file, an acknowledgement no longer covers it.
    newest_cause = models.PositiveBigIntegerField(default=0)
    link = models.CharField(max_length=300, blank=True)
    raised_at = models.DateTimeField(auto_now_add=True)
    acknowledgement = models.ForeignKey(Contact, models.SET_NULL, null=True, related_name="+")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["participant", "kind"], name="one_a_kind")]

    @property
    def severity(self) -> str:
        """Its urgency in a word."""
        return SEVERITIES.get(self.urgency, "Medium")

    @property
    def mark(self) -> str:
        """What a form calls it. It changes when the flag is raised again."""
        return f"{self.pk}-{self.newest_cause}"

    @property
    def title(self) -> str:
        """Its kind in a few words, for a list."""
        return TITLES.get(self.kind, self.text)
