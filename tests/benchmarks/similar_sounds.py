"""How often "More like this" finds the example's kind of sound, in scenes mixed from real sounds.

Usage: python -m tests.benchmarks.similar_sounds MIXED_STUDY
Each true event is the example in turn. Only matches in other participants' audio are ranked, since
a participant's own share a room, a microphone and sometimes the very recording of a cough.
"""

import csv
import statistics
import sys
from collections import defaultdict
from pathlib import Path

from ingest.audio.spans import RATE, Span, common, to_samples, total_length
from tests.benchmarks import scratch_site

BEST, FEWEST_EXAMPLES, TOLERANCE = 10, 15, RATE // 4


def load(folder):
    from studyapp.studies.creation import create_study
    from tests.support.lab import run_jobs

    study = create_study("mixed")
    scratch_site.run("import_recordings", "mixed", folder / "audio", "--enroll")
    run_jobs()
    by_file = {(one.participant.code, Path(one.name).name): one for one in study.recordings.all()}
    with (folder / "truth.csv").open(newline="") as lines:
        rows = [row for row in csv.DictReader(lines) if row["label"]]
    truth = defaultdict(list)
    for row in rows:
        span = Span(*(to_samples(float(row[edge])) for edge in ("start_s", "end_s")))
        truth[row["label"]].append((by_file[Path(row["file"]).parts[-2:]], span))
    return study, truth


def best_among_others(study, recording, span):
    from models_ml.sounds.places import Place
    from models_ml.sounds.search import EVERYONE_ELSE, Position, Search

    search, found, position = Search(study, Place(recording, span)), [], Position(EVERYONE_ELSE)
    while position:
        step = search.step(position)
        found, position = found + step.found, step.next
    return sorted(found, reverse=True)[:BEST]


def precision(matches, events):
    """A match is right if its middle is in an event of the label. Each event counts once."""
    hit = {
        (recording.pk, span)
        for match in matches
        for recording, span in events
        if recording.pk == match.recording
        and span.start - TOLERANCE <= sum(match.span) / 2 <= span.end + TOLERANCE
    }
    return len(hit) / BEST


def chance(study, events):
    """The share of the non-silent audio in which a match would be right."""
    right = sum(
        total_length(
            common(
                [Span(span.start - TOLERANCE, span.end + TOLERANCE)],
                [segment.span for segment in recording.segments.all()],
            )
        )
        for recording, span in events
    )
    return right / sum(study.recordings.values_list("kept_samples", flat=True))


def main(folder):
    scratch_site.start()
    study, truth = load(Path(folder))
    print(f"{'label':18}{'examples':>9}{'precision at 10':>17}{'by chance':>11}")
    for label, events in sorted(truth.items()):
        if len(events) >= FEWEST_EXAMPLES:
            each = (precision(best_among_others(study, *event), events) for event in events)
            mean = statistics.mean(each)
            print(f"{label:18}{len(events):9}{mean:17.2f}{chance(study, events):11.3f}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
