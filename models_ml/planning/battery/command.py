"""`tussis plan battery` prints a table of cycles, and then the same as a line of JSON."""

import json
from argparse import ArgumentParser
from dataclasses import asdict
from typing import Any

from models_ml.planning.battery import wording
from models_ml.planning.battery.cycles import Cycle, read_cycles
from models_ml.planning.battery.inputs import INPUTS
from models_ml.planning.battery.plan import (
    FITTED,
    USUAL_COMPARISON,
    USUAL_CYCLE,
    Outcome,
    Planner,
    StudyFigures,
)
from models_ml.planning.battery.profiles import PROFILES
from models_ml.planning.battery.study_figures import count_figures, with_settings
from studyapp.errors import Refusal
from studyapp.management.base import TussisCommand, named_study
from studyapp.targets import COUGH, target_of

HELP = "Compare recording cycles: battery life, hours recorded, storage, and a rate's precision."


def add_arguments(parser: ArgumentParser) -> None:
    """Add the cycle, the watch, and a flag for each number that can be edited."""
    parser.add_argument(
        "--profile",
        choices=[*PROFILES, FITTED],
        help=f"the watch (default: coughwatch, or with --study, {FITTED})",
    )
    parser.add_argument("--study", help="use its settings, counts and battery readings")
    parser.add_argument("--on", type=float, metavar="MINUTES", help="default: the study's, or 2")
    parser.add_argument("--off", type=float, metavar="MINUTES", help="default: the study's, or 8")
    parser.add_argument(
        "--adaptive", action="store_true", help="sleep on enough accepted windows; --on is the cap"
    )
    parser.add_argument(
        "--compare",
        nargs="*",
        default=[USUAL_COMPARISON],
        metavar="ON:OFF",
        help=f"other cycles (default: {USUAL_COMPARISON})",
    )
    parser.add_argument("--seed", type=int, default=0)
    edits = parser.add_argument_group("figures to use in place of the profile's or the study's")
    for one in INPUTS:
        flag = f"--{one.name.replace('_', '-')}"
        edits.add_argument(flag, type=float, metavar="N", help=one.label.replace("%", "%%"))


def run(command: TussisCommand, options: dict[str, Any]) -> None:
    """Print the plan. The JSON's own figures are those of the first cycle."""
    name = options["profile"] or (FITTED if options["study"] else "coughwatch")
    figures, sound = StudyFigures(), target_of(COUGH)
    if options["study"]:
        study = named_study(options["study"], even_archived=True)
        figures, sound = with_settings(study, count_figures(study)), study.sound
    elif name == FITTED:
        raise Refusal("To fit a profile, name the study with --study.")
    if options["seed"] < 0:
        raise Refusal("The seed must be 0 or more.")
    planner = Planner(name, options, figures, options["seed"])
    chosen = Cycle.chosen(
        options["on"], options["off"], options["adaptive"], figures.cycle or USUAL_CYCLE
    )
    outcomes = planner.compare(chosen, read_cycles(" ".join(options["compare"])))
    about = (
        [*wording.fit_sentences(planner.fit), *figures.remarks]
        if planner.fit
        else [planner.profile.source]
    )
    lines = [
        wording.headline(planner, outcomes[0]),
        wording.consequences(planner, outcomes[0]),
        "",
        *_table(planner, outcomes),
        "",
        *about,
        *wording.assumption_sentences(planner, outcomes),
    ]
    command.stdout.write(sound.reword("\n".join(lines)))
    cycles = [asdict(one.cycle) | asdict(one) | {"cycle": str(one.cycle)} for one in outcomes]
    report = cycles[0] | {
        "profile": name,
        "watch": None if planner.knows_one_coverage else _watch(planner),
        "assumptions": asdict(planner.assumptions),
        "fit": asdict(planner.fit) if planner.fit else None,
        "cycles": cycles,
    }
    command.stdout.write(json.dumps(_rounded(report)))


def _table(planner: Planner, outcomes: list[Outcome]) -> list[str]:
    """Return two lines for each cycle: its figures, and under them their details."""
    rows = [[("Cycle", ""), *wording.headings(planner)]]
    for one in outcomes:
        cells = wording.cells(planner, one) + ([("unknown", "")] if one.hours is None else [])
        rows.append([(str(one.cycle), wording.cycle_detail(planner, one)), *cells])
    lines = [line for row in rows for line in zip(*row, strict=True) if any(line)]
    widths = [max(len(line[at]) for line in lines if line[at:]) for at in range(len(rows[0]))]
    return [
        "  ".join([name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]).rstrip()
        for name, *cells in lines
    ]


def _watch(planner: Planner) -> dict[str, float]:
    names = asdict(planner.profile)
    return {one.name: planner.value_of(one.name) for one in INPUTS if one.name in names}


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _rounded(inner) for name, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_rounded(inner) for inner in value]
    return round(value, 4) if isinstance(value, float) else value
