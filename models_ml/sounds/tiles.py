"""Gathers what a tile says of its sound, and whether it may be drawn and played."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from django.db.models import Q, QuerySet

from annotation.events.merging import holds_event
from annotation.models import Label, Source
from annotation.queue.hand_picked import waiting_spans, waiting_stages
from ingest.audio.spans import Span, to_seconds, without
from ingest.models import Recording
from ingest.recordings.playback import is_playable
from models_ml.models import Sound
from models_ml.sounds.places import LONGEST_SHOWN, Place, private_spans_of
from models_ml.sounds.search import Found
from studyapp.date_text import moment_text


@dataclass
class Tile:
    """A place in the audio, with the sound that people or the model found there, if any."""

    place: Place
    sound: Sound | None
    label: Label | None
    # Why it can be neither seen nor heard: "Embargoed" or "Private".
    hidden_as: str = ""
    is_partly_muted: bool = False
    # The stages that it waits in: review, or the quick check if it was sent there.
    waits_for: Sequence[str] = ()
    similarity: float | None = None

    @property
    def name(self) -> str:
        if self.sound is None:
            return "Not labelled"
        return self.label.name if self.label else self.sound.label_key.replace("_", " ")

    @property
    def when(self) -> str:
        """The time by the participant's clock."""
        recording, span = self.place
        moment = None if recording.clock_is_impossible else recording.time_at(span.start)
        return moment_text(moment, recording.participant.time_zone) if moment else "time unknown"

    @property
    def source(self) -> str:
        """Whose sound it is, if someone said that it is not the participant's."""
        is_stated = self.sound and self.sound.source not in ("", Source.PARTICIPANT)
        return Source(self.sound.source).label if self.sound and is_stated else ""

    @property
    def length_s(self) -> float:
        return to_seconds(self.place.span.length)

    @property
    def start_s(self) -> str:
        return f"{to_seconds(self.place.span.start):.2f}"

    @property
    def bar(self) -> tuple[str, str]:
        """The left edge and the width of the sound, as percentages of the picture."""
        shown = self.place.shown
        start, end = (
            100 * (at - shown.start) / shown.length for at in self.place.span.within(shown)
        )
        return f"{start:.1f}%", f"{end - start:.1f}%"


def tiles_of_sounds(sounds: Sequence[Sound], labels: Mapping[str, Label]) -> list[Tile]:
    """Return a tile for each sound, which should come with its recording and participant."""
    return _as_they_stand(
        [Tile(Place(one.recording, one.span), one, labels.get(one.label_key)) for one in sounds]
    )


def tiles_of_matches(matches: Sequence[Found], labels: Mapping[str, Label]) -> list[Tile]:
    """Return a tile for each match of a search. Matches in one known sound share its tile."""
    ids = {match.recording for match in matches}
    recordings = Recording.objects.select_related("participant").in_bulk(ids)
    sounds = defaultdict(list)
    for sound in _sounds_at((match.recording, match.span) for match in matches):
        sounds[sound.recording_id].append(sound)
    tiles: dict[str, Tile] = {}
    for similarity, pk, span in matches:
        if pk in recordings:
            tile = _tile_at(Place(recordings[pk], span), sounds[pk], labels)
            if tile.sound and tile.sound.span.length <= LONGEST_SHOWN:
                tile.place = Place(recordings[pk], tile.sound.span)
            tile.similarity = similarity
            tiles.setdefault(str(tile.place), tile)
    return _as_they_stand(list(tiles.values()))


def tile_of_example(place: Place, labels: Mapping[str, Label]) -> Tile:
    """Return the tile of a search's example."""
    sounds = _sounds_at([(place.recording.pk, place.span)])
    return _as_they_stand([_tile_at(place, sounds, labels)])[0]


def _sounds_at(places: Iterable[tuple[int, Span]]) -> QuerySet[Sound]:
    overlaps = Q(pk__in=[])
    for recording, span in places:
        overlaps |= Q(recording=recording, start__lt=span.end, end__gt=span.start)
    return Sound.objects.filter(overlaps)


def _tile_at(place: Place, sounds: Iterable[Sound], labels: Mapping[str, Label]) -> Tile:
    """Name a place after the sound that it overlaps most. People's marks come first."""
    best = max(
        (one for one in sounds if holds_event(place.span, [one.span])),
        key=lambda one: (one.found_by != Sound.FoundBy.MODEL, one.span.overlap(place.span)),
        default=None,
    )
    return Tile(place, best, labels.get(best.label_key) if best else None)


def _as_they_stand(tiles: list[Tile]) -> list[Tile]:
    """Add what must be read afresh, since the table of sounds can be some minutes behind."""
    if not tiles:
        return []
    study = tiles[0].place.recording.study
    private, waiting = private_spans_of(study), waiting_spans(study)
    for tile in tiles:
        recording, span = tile.place
        if not is_playable(recording):
            tile.hidden_as = "Embargoed"
        elif not without([span], private[recording.pk]):
            tile.hidden_as = "Private"
        else:
            shown = tile.place.shown
            tile.is_partly_muted = any(one.overlap(shown) > 0 for one in private[recording.pk])
        tile.waits_for = waiting_stages(waiting[recording.pk], span.within(tile.place.shown))
    return tiles
