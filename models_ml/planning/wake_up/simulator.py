"""Replays a graph on a study, for the Planning page and for `tussis plan wake-up`."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from models_ml.analyses.interface import Block
from models_ml.planning.wake_up.comparison import Tuning, compare
from models_ml.planning.wake_up.graph import Graph, parse
from models_ml.planning.wake_up.labelled import (
    labelled_audio,
    labelled_motion,
    labelled_participants,
)
from models_ml.planning.wake_up.policies import Trace, always_awake, total
from models_ml.planning.wake_up.request import Request, labels_of
from models_ml.planning.wake_up.shipped import PREDEFINED, shipped_graphs
from models_ml.planning.wake_up.traces import Labelled, Stretch, stretches_of
from studyapp.errors import Refusal
from studyapp.models import Study
from studyapp.participants.enrollment import code_key

# Shared equally among the participants who have labels. It bounds a replay's time and memory.
MOST_HOURS = 200
CUT_SHORT = (
    "Participants of whom only the earliest data was read, "
    f"to keep a replay to about {MOST_HOURS} hours: {{:,}}."
)
NOTHING_LABELLED = {
    "audio": "No audio has been heard for {}. Label some clips, or import labels as complete.",
    "motion": "No motion lies in a labelled span. Check the spans' times against the readings'.",
}


def simulate(
    study: Study, asked: Mapping[str, Any], report: Callable[[str], None]
) -> dict[str, Any]:
    """Return the report for a request's fields. It says nothing of any one participant."""
    request = Request.of(asked)
    graph = parse(request.graph)
    labels = labels_of(study, request, graph)
    graphs = [graph, parse(shipped_graphs()[PREDEFINED[graph.reads]])]
    _check_codes(study, request.tune_on)
    met: Counter[str] = Counter()
    traces = _traces(study, graphs, labels, met, report)
    if not traces:
        refusal = NOTHING_LABELLED[graph.reads].format(", ".join(labels))
        raise Refusal(" ".join([refusal, *_notes(met)]))
    chosen = _to_tune_on(traces, request)
    reported = [trace for code, trace in traces.items() if code not in chosen]
    recall_of = request.recall_of or ("events" if graph.reads == "audio" else "seconds")
    tuning = Tuning([traces[code] for code in chosen], request.recall, recall_of)
    whole = total([always_awake(trace) for trace in reported])
    if not whole.events:
        raise Refusal(f"The labelled {graph.reads} has no event of {', '.join(labels)} to catch.")
    if whole.event_s == whole.seconds:
        raise Refusal(
            f"All the labelled {graph.reads} is {', '.join(labels)}, so there is no time to sleep "
            "in. Label the other times too: unlabelled time is not taken to be empty."
        )
    report("Comparing the policies")
    rows = compare(graphs, reported, request.powers, tuning if chosen else None)
    return {
        "reads": graph.reads,
        "labels": labels,
        "needs_fft": graph.needs_fft,
        "tuned_on": len(chosen),
        "wanted_recall": request.recall if chosen else None,
        "recall_of": recall_of,
        "participants": len(reported),
        "hours": whole.seconds / 3600,
        "events": round(whole.events),
        "event_share": whole.event_s / whole.seconds,
        "policies": rows,
        "notes": _tuning_notes(request, graph, rows[0], is_tuned=bool(chosen)) + _notes(met),
    }


def _check_codes(study: Study, codes: Sequence[str]) -> None:
    known = set(map(code_key, study.participants.values_list("code", flat=True)))
    if unknown := [code for code in codes if code_key(code) not in known]:
        raise Refusal(f"Nobody is enrolled with the code {', '.join(unknown)}.")


def _traces(
    study: Study,
    graphs: Sequence[Graph],
    labels: Sequence[str],
    met: Counter[str],
    report: Callable[[str], None],
) -> dict[str, Trace]:
    people = labelled_participants(study, graphs[0].reads)
    traces: dict[str, Trace] = {}
    left_s = MOST_HOURS * 3600.0
    for done, person in enumerate(people):
        report(f"Replaying participant {done + 1} of {len(people)}")
        parts: Iterable[Labelled]
        if graphs[0].reads == "audio":
            parts = labelled_audio(person, labels, met)
        else:
            parts = [labelled_motion(person, graphs[0], labels, met)]
        allowance = _Allowance(left_s / (len(people) - done))
        if trace := allowance.trace_of(parts, graphs):
            traces[code_key(person.code)] = trace
        met[CUT_SHORT] += allowance.was_too_small
        left_s -= min(allowance.used_s, allowance.seconds)
    return traces


@dataclass
class _Allowance:
    """The seconds of one participant's input that may be read."""

    seconds: float
    used_s: float = 0
    was_too_small: bool = False

    def trace_of(self, parts: Iterable[Labelled], graphs: Sequence[Graph]) -> Trace:
        trace: list[Stretch] = []
        for part in parts:
            trace += stretches_of(part._replace(blocks=self._earliest(part.blocks)), graphs)
            if self.was_too_small:
                break
        return trace

    def _earliest(self, blocks: Iterable[Block]) -> Iterator[Block]:
        for block in blocks:
            if self.used_s >= self.seconds:
                self.was_too_small = True
                return
            self.used_s += len(block.samples) / block.rate
            yield block


def _to_tune_on(traces: Mapping[str, Trace], request: Request) -> list[str]:
    """Take those asked for, or else every second participant who has events, in order of code."""
    with_events = [code for code, trace in traces.items() if any(len(one.events) for one in trace)]
    if not request.tune_on:
        return [] if request.as_written else with_events[1::2]
    asked = set(map(code_key, request.tune_on))
    if not asked & set(with_events):
        raise Refusal("The participants to tune on have no labelled event.")
    if not set(with_events) - asked:
        raise Refusal("Nobody with a labelled event is left to report on. Tune on fewer.")
    return [code for code in traces if code in asked]


def _tuning_notes(
    request: Request, graph: Graph, first: Mapping[str, Any], *, is_tuned: bool
) -> list[str]:
    if request.as_written:
        return []
    if not is_tuned:
        return ["Nothing was tuned, since that takes two participants with events."]
    if not graph.threshold:
        return ["The graph was not tuned, since no threshold comes just before its OUT."]
    if first["policy"] != "tuned" or first["tuning_recall"] < request.recall - 1e-9:
        return ["No setting of the last threshold gives the wanted recall. Loosen earlier blocks."]
    return []


def _notes(met: Counter[str]) -> list[str]:
    return [note.format(count) for note, count in met.items() if count]
