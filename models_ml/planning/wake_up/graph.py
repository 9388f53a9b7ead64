"""Checks that statements make one graph that a hub can run, within limits on its work."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from graphlib import CycleError, TopologicalSorter
from typing import Literal, NamedTuple

from ingest.audio.spans import RATE
from models_ml.planning.wake_up.blocks import KINDS, Form, Kind, Signal, band_of
from models_ml.planning.wake_up.language import OUT, LineError, Statement, statements_of
from studyapp.errors import Refusal

MICROPHONE = "MIC"
# In the order of a block of motion's columns.
AXES = ("ACC_X", "ACC_Y", "ACC_Z", "GYRO_X", "GYRO_Y", "GYRO_Z")
RATES = {"audio": RATE, "motion": 50}
MOST_BLOCKS = 64
# Values taken and given by all the blocks, for each second of input.
MOST_WORK = 1_000_000
LONGEST_WINDOW_S = 600
# By threshold, what makes a value that passes more easily the greater.
THRESHOLD_SIGNS = {"minThreshold": 1, "maxThreshold": -1}


class Node(NamedTuple):
    id: int
    name: str
    sources: tuple[str | int, ...]
    params: tuple[float, ...]
    takes: Signal
    gives: Signal


@dataclass(frozen=True)
class Graph:
    """A checked graph. Each node comes after its sources, and the last one feeds OUT."""

    reads: Literal["audio", "motion"]
    channels: Sequence[str]
    nodes: Sequence[Node]
    work: float

    @property
    def rate(self) -> int:
        return RATES[self.reads]

    @property
    def needs_fft(self) -> bool:
        return any(KINDS[node.name].needs_fft for node in self.nodes)

    @property
    def threshold(self) -> Node | None:
        """The threshold that feeds OUT, if one does. It is the one that can be tuned."""
        return next((node for node in self.nodes[-1:] if node.name in THRESHOLD_SIGNS), None)


def parse(text: str) -> Graph:
    """Return the graph that a text describes, or refuse with the line and the cause."""
    statements = statements_of(text)
    blocks = _by_id(statements)
    _check_sources(statements, blocks)
    order = _in_order(blocks)
    out = _only_out(statements)
    channels = [one for each in statements for one in each.sources if isinstance(one, str)]
    reads: Literal["audio", "motion"] = "audio" if MICROPHONE in channels else "motion"
    signals: dict[str | int, Signal] = dict.fromkeys(channels, Signal(RATES[reads]))
    nodes, work = [], 0.0
    for number in order:
        statement = blocks[number]
        inputs = [signals[source] for source in statement.sources]
        nodes.append(node := _node(number, statement, inputs))
        signals[number] = node.gives
        work += sum(one.ticks_per_second * one.width for one in (*inputs, node.gives))
        if work > MOST_WORK:
            cause = f"the graph handles over {MOST_WORK:,} values a second. Use longer steps."
            raise LineError(statement.line, cause)
    if (form := signals[out.sources[0]].form) != Form.SAMPLES:
        raise LineError(out.line, f"OUT takes samples, and is given {form}.")
    return Graph(reads, sorted(set(channels)), nodes, work)


def _by_id(statements: Iterable[Statement]) -> dict[int, Statement]:
    blocks: dict[int, Statement] = {}
    for one in statements:
        if one.id is None:
            continue
        if one.name not in KINDS:
            raise LineError(one.line, _unknown("block", one.name, KINDS))
        if one.id in blocks:
            raise LineError(one.line, f"id {one.id} is already used on line {blocks[one.id].line}.")
        if len(blocks) == MOST_BLOCKS:
            raise LineError(one.line, f"a graph can have at most {MOST_BLOCKS} blocks.")
        blocks[one.id] = one
    return blocks


def _unknown(what: str, name: str, known: Iterable[str]) -> str:
    spellings = {one.lower(): one for one in known}
    near = get_close_matches(name[:30].lower(), spellings, 1, 0.7)
    advice = f"Did you mean {spellings[near[0]]}?" if near else f"Use {', '.join(known)}."
    return f"there is no {what} called {name[:30]}. {advice}"


def _check_sources(statements: Iterable[Statement], blocks: dict[int, Statement]) -> None:
    is_audio = set()
    for one in statements:
        for source in one.sources:
            if isinstance(source, int):
                if source not in blocks:
                    raise LineError(one.line, f"no block has the id {source}.")
                continue
            if source not in (*AXES, MICROPHONE):
                raise LineError(one.line, _unknown("channel", source, (*AXES, MICROPHONE)))
            is_audio.add(source == MICROPHONE)
            if len(is_audio) > 1:
                cause = "audio and motion come at different rates, so a graph can read only one."
                raise LineError(one.line, cause)


def _in_order(blocks: dict[int, Statement]) -> list[int]:
    needs = {
        number: [source for source in one.sources if isinstance(source, int)]
        for number, one in blocks.items()
    }
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        cycle = error.args[1]
        cause = f"the blocks {' -> '.join(map(str, cycle))} make a cycle."
        raise LineError(blocks[cycle[0]].line, cause) from None


def _only_out(statements: Sequence[Statement]) -> Statement:
    """With no cycle and no loose end, every block leads to it."""
    if not statements:
        raise Refusal("The graph is empty. It needs a channel, some blocks and OUT.")
    outs = [one for one in statements if one.name == OUT]
    if not outs:
        raise LineError(statements[-1].line, "nothing goes to OUT. End with, say, '5 -> OUT;'.")
    if len(outs) > 1 or len(outs[0].sources) > 1:
        raise LineError(outs[-1].line, "branches must merge into one before OUT, as with anyOf.")
    used = {source for one in statements for source in one.sources}
    for one in statements:
        if one.id is not None and one.id not in used:
            cause = f"block {one.id} leads nowhere. Branches must merge into one before OUT."
            raise LineError(one.line, cause)
    return outs[0]


def _node(number: int, statement: Statement, inputs: Sequence[Signal]) -> Node:
    kind, takes = KINDS[statement.name], inputs[0]
    try:
        _check_inputs(kind, inputs)
        params = _checked_parameters(kind, statement.params)
        gives = _output(kind, takes, params)
    except Refusal as cause:
        raise LineError(statement.line, f"{statement.name} {cause}") from None
    return Node(number, statement.name, statement.sources, params, takes, gives)


def _check_inputs(kind: Kind, inputs: Sequence[Signal]) -> None:
    least, most = kind.inputs
    if not least <= len(inputs) <= most:
        raise Refusal(f"takes {_count(least, most, 'input')}, and is given {len(inputs)}.")
    for one in inputs:
        if one.form not in kind.takes:
            between = {Form.SAMPLES: "a statistic, such as mean,", Form.SPECTRA: "an fft"}.get(
                kind.takes[0], "an ifft" if one.form == Form.SPECTRA else "a window"
            )
            wanted = " or ".join(kind.takes)
            raise Refusal(f"takes {wanted}, and is given {one.form}. Put {between} before it.")
        if one.period != inputs[0].period:
            rates = f"{inputs[0].ticks_per_second:g} and {one.ticks_per_second:g} a second"
            raise Refusal(f"is given different rates: {rates}. Give the windows the same step.")


def _checked_parameters(kind: Kind, given: Sequence[float]) -> tuple[float, ...]:
    least, most = sum(not one.is_optional for one in kind.parameters), len(kind.parameters)
    if not least <= len(given) <= most:
        names = f" ({', '.join(one.name for one in kind.parameters)})" if most else ""
        raise Refusal(f"takes {_count(least, most, 'parameter')}{names}, and has {len(given)}.")
    pairs = list(zip(kind.parameters, given, strict=False))
    for one, value in pairs:
        if not one.least <= value <= one.most or (one.is_whole and value % 1):
            number = "a whole number" if one.is_whole else "a number"
            bounds = f"from {one.least:g} to {one.most:g}".replace("to inf", "up")
            raise Refusal(f"needs {number} {bounds} for its {one.name}, and has {value:g}.")
    return tuple(int(value) if one.is_whole else value for one, value in pairs)


def _count(least: int, most: int, noun: str) -> str:
    number = str(most) if least == most else f"{least} to {most}"
    return f"{number} {noun}" if number == "1" else f"{number} {noun}s"


def _output(kind: Kind, takes: Signal, params: Sequence[float]) -> Signal:
    if takes.form == Form.SAMPLES and kind.gives == Form.FRAMES:
        size, step = int(params[0]), int(params[-1])
        if max(size, step) / takes.ticks_per_second > LONGEST_WINDOW_S:
            raise Refusal(f"can span at most {LONGEST_WINDOW_S} s.")
        return Signal(takes.rate, takes.period * step, Form.FRAMES, size, takes.ticks_per_second)
    if takes.form != Form.SAMPLES and params:  # Those of frames and spectra are frequencies.
        if params[0] > takes.frame_rate / 2:
            raise Refusal(f"is given nothing above {takes.frame_rate / 2:g} Hz.")
        if kind.gives == Form.SAMPLES and not band_of(takes, *params).any():
            apart = takes.frame_rate / takes.width
            raise Refusal(f"has no frequency in its band. They are {apart:g} Hz apart.")
    if kind.gives == Form.SAMPLES:
        return Signal(takes.rate, takes.period)
    return takes._replace(form=kind.gives or takes.form)
