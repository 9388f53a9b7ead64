"""The tables for a study's labels and guide, and the details that a mark can carry."""

from django.db import models

from ingest.audio.spans import Span, to_seconds
from ingest.models import SpanOfRecording
from studyapp.models import Study, User
from studyapp.targets import COUGH as COUGH

# What a filter calls an empty source or confidence.
UNSTATED = "unstated"


class Source(models.TextChoices):
    """Whose sound it was."""

    PARTICIPANT = "participant", "Participant"
    SECOND_PERSON = "second_person", "Second person"
    TV_OR_RADIO = "tv_or_radio", "TV or radio"


OTHERS = (Source.SECOND_PERSON, Source.TV_OR_RADIO)


class Confidence(models.TextChoices):
    LOW = "low"
    MEDIUM = "medium"
    HIGH = "high"


class Noise(models.TextChoices):
    """What other sound overlaps it."""

    NONE = "none", "None"
    SPEECH = "speech", "Speech"
    TV_OR_MUSIC = "tv_or_music", "TV or music"
    HANDLING = "handling", "Handling"
    OTHER = "other", "Other"


class Proposed(models.TextChoices):
    """What a person did with the model's proposal."""

    ACCEPTED = "accepted"
    ADJUSTED = "adjusted"


class Colour(models.TextChoices):
    """A label's colour on pages, where the class `colour-NAME` sets `--label`."""

    ORANGE = "orange"
    BLUE = "blue"
    GREEN = "green"
    PURPLE = "purple"
    PINK = "pink"
    YELLOW = "yellow"
    BROWN = "brown"
    GREY = "grey"
    SKY = "sky"
    MINT = "mint"
    INDIGO = "indigo"
    PLUM = "plum"


class Label(models.Model):
    """A kind of sound that a study marks, such as a cough."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="labels")
    # In exports and the API. It never changes, so a rename breaks no script.
    key = models.CharField(max_length=60)
    name = models.CharField(max_length=60)
    offered = models.BooleanField(default=True)
    colour = models.CharField(max_length=8, choices=Colour, default=Colour.GREY, db_default="grey")

    class Meta:
        ordering = ["pk"]
        constraints = [models.UniqueConstraint(fields=["study", "key"], name="one_of_each_label")]


class CountedSpan(SpanOfRecording):
    """The base of every span that can hold single coughs: people's and the model's."""

    # None if nobody counted. It is 0 for one that holds only the tail of a cough.
    coughs = models.PositiveIntegerField(null=True)
    # The sample at which each begins. An import can give their number alone.
    onsets = models.JSONField(default=list, db_default=[])

    class Meta(SpanOfRecording.Meta):
        abstract = True

    @property
    def onsets_s(self) -> tuple[float, ...]:
        return tuple(map(to_seconds, self.onsets))

    @property
    def known_onsets(self) -> tuple[int, ...] | None:
        """Its onsets, or None if they were not marked."""
        return tuple(self.onsets) if self.coughs == len(self.onsets) else None

    def onsets_in(self, clip: Span) -> dict[str, list[float]]:
        """Return `onsets_s`, in seconds from a clip's start, or nothing if they are not known."""
        if self.known_onsets is None:
            return {}
        inside = (onset for onset in self.onsets if clip.start <= onset < clip.end)
        return {"onsets_s": [to_seconds(onset - clip.start) for onset in inside]}


class LabelledSpan(CountedSpan):
    """The base of marks and events. An empty source, confidence or noise means nobody said."""

    label = models.ForeignKey(Label, models.RESTRICT, related_name="+")
    source = models.CharField(max_length=16, choices=Source, blank=True)
    confidence = models.CharField(max_length=8, choices=Confidence, blank=True)
    noise = models.CharField(max_length=16, choices=Noise, blank=True)
    # Set when it began as the model's proposal.
    proposed = models.CharField(max_length=8, choices=Proposed, blank=True)

    class Meta(CountedSpan.Meta):
        abstract = True

    @property
    def content(self) -> tuple[int | str | None, ...]:
        """All that it says, for telling whether two are the same."""
        return *self.content_without_count, self.coughs, *self.onsets

    @property
    def content_without_count(self) -> tuple[int | str, ...]:
        details = self.source, self.confidence, self.noise, self.proposed
        return self.start, self.end, self.label_id, *details


class Guide(models.Model):
    """One version of the study's labelling guide. The latest is in force."""

    study = models.ForeignKey(Study, models.CASCADE, related_name="guides")
    text = models.TextField()
    edited_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
