"""Where annotation and models_ml join in ingest's work. `studyapp.hooks` explains hooks."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from datetime import datetime

import numpy as np

from ingest.audio.spans import Span
from ingest.models import Clip, Recording
from ingest.player.lanes import Lane, ScoreLane
from studyapp.hooks import Collector, Hook
from studyapp.models import Erasure, Participant

FeedSamples = Callable[[np.ndarray], None]

# A recording is about to be decoded, in no transaction. Each member's context lasts as long as
# that, and gives a function that is fed the 16-bit samples of the lossless copy, block by block.
decoding: Hook[[Recording], AbstractContextManager[FeedSamples]] = Hook()
# A recording was cut, for the first time or again. Members get only the clips that are new, which
# may be none. They run in the cut's transaction, so an exception undoes the cut.
clips_cut: Hook[[Recording, Sequence[Clip]], None] = Hook()
# After `clips_cut`: those of the new clips that only replace earlier ones, in audio kept before.
clips_replaced: Hook[[Recording, Sequence[Clip]], None] = Hook()
# Sensor readings between two times were stored, or a recording was moved to that time.
sensors_changed: Hook[[Participant, datetime, datetime], None] = Hook()
# The ids of the clips that must stay as they are when a recording is cut again.
clips_in_use: Collector[[Recording], int] = Collector()
# The stretches of a recording that are played as silence, such as private clips.
withheld_spans: Collector[[Recording], Span] = Collector()
# A coordinator is removing a recording that was sent by mistake. A member can raise a Refusal.
before_recording_removed: Hook[[Recording], None] = Hook()
# An erasure is about to delete this recording, and with it every row that points to it.
before_recording_erased: Hook[[Erasure, Recording], None] = Hook()
# The lanes of a recording's player: its labels, detections and clips.
player_lanes: Collector[[Recording], Lane] = Collector()
# The player's lane of scores, if a model has scored the recording.
score_lanes: Collector[[Recording], ScoreLane] = Collector()
