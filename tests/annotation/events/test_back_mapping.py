from datetime import datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from annotation.events.merging import MarkInView, episodes
from ingest.audio.clips import cut_clips
from ingest.audio.spans import Span
from tests.support.lab import at_once
from tests.support.sounds import ENCODINGS, RATE, encoded, room, samples_of, with_click

pytestmark = pytest.mark.once

CLICK = 23.4567


@pytest.mark.parametrize("suffix", ["wav", "flac", "ogg", *ENCODINGS])
def test_a_click_survives_upload_marking_and_export_within_a_millisecond(lab, suffix):
    rate = ENCODINGS[suffix][2] if suffix in ENCODINGS else 22_050
    audio = np.tile(with_click(26, CLICK, rate)[:, None], 2)
    lab.record(encoded(audio, suffix, rate), started_at="2026-03-08T01:59:50-05:00")
    (task,) = lab.annotator.fine_tasks()
    heard_at = samples_of(lab.annotator.get(task["audio_url"]).content).argmax() / RATE
    lab.annotator.mark(task, (heard_at, heard_at + 0.2))
    (row,) = lab.export()
    assert float(row["start_s"]) == pytest.approx(CLICK, abs=0.001)
    since_seven = datetime.fromisoformat(row["started_at"]) - datetime.fromisoformat(
        "2026-03-08T07:00:00Z"
    )
    assert since_seven.total_seconds() == pytest.approx(CLICK - 10, abs=0.001)


def test_clip_time_maps_to_recording_time_and_back_exactly(lab):
    recording = lab.record(room(40, [(17.3, 33)]))
    task = lab.annotator.fine_tasks()[1]

    @settings(max_examples=30)
    @given(st.sets(st.integers(0, task["clip"].span.length), min_size=2, max_size=2).map(sorted))
    def check(edges):
        lab.annotator.mark(task, [edge / RATE for edge in edges])
        assert [edge - task["clip"].start for edge in recording.events.get().span] == edges

    check()


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ([(9.2, 9.7)], [(0.25, 0.75)], [(9.2, 9.75)]),
        ([(8.5, 10)], [(0, 2)], [(8.5, 11)]),
        ([(9.95, 10)], [(0.9, 1.5)], [(9.9, 10.5)]),
        ([(8.5, 9.3), (9.4, 10)], [(0, 0.42), (0.42, 1.5)], [(8.5, 9.42), (9.4, 10.5)]),
        ([(9.1, 9.3)], [(0.6, 0.9)], [(9.1, 9.3), (9.6, 9.9)]),
        ([(1, 3), (2, 4)], [], [(1, 3), (2, 4)]),
    ],
    ids=["inside", "across", "sliver", "loose edges", "two coughs", "one clip"],
)
def test_an_episode_marked_in_two_clips_is_exported_once(lab, first, second, expected):
    lab.record()
    one, other = lab.annotator.fine_tasks()
    at_once(lambda: lab.annotator.mark(one, *first), lambda: lab.annotator.mark(other, *second))
    assert lab.spans() == expected


def test_whoever_heard_more_of_it_decides_the_source_and_undo_takes_their_part_back(lab):
    lab.record()
    one, other = lab.annotator.fine_tasks()
    lab.annotator.mark(one, (9.8, 10), source="participant", confidence="low")
    lab.annotator.mark(other, (0.8, 2), source="second_person")
    assert [(row["source"], row["confidence"]) for row in lab.export()] == [
        ("second_person", "low")
    ]
    lab.annotator.undo(other)
    assert lab.spans() == [(9.8, 10)]


@given(st.sets(st.integers(0, 60 * RATE), max_size=24).map(sorted))
def test_exact_marks_in_every_clip_give_back_the_true_episodes(edges):
    truth = list(map(Span, edges[::2], edges[1::2]))
    sightings = [
        MarkInView(
            Span(max(event.start, clip.start), min(event.end, clip.end)), "cough", clip, clip
        )
        for clip in cut_clips(Span(0, 60 * RATE))
        for event in truth
        if event.overlap(clip) > 0
    ]
    groups = [[sightings[index].span for index in group] for group in episodes(sightings)]
    assert sorted((min(g).start, max(span.end for span in g)) for g in groups) == truth
