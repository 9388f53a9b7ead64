"""`tussis plan wake-up` replays a wake-up condition on a study."""

import json
from argparse import ArgumentParser
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

from models_ml.planning.wake_up import wording
from models_ml.planning.wake_up.power import Powers
from models_ml.planning.wake_up.request import RECALL, RECALLS_OF, Request
from models_ml.planning.wake_up.shipped import shipped_graphs, split_list
from studyapp.errors import Refusal
from studyapp.management.base import TussisCommand, named_study, read_file
from studyapp.tables.text import decode_text

HELP = "Replay a wake-up condition on a study's labelled audio or motion, beside other policies."


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("study")
    parser.add_argument("graph", help=f"a file, or one of {', '.join(shipped_graphs())}")
    parser.add_argument(
        "--label",
        type=split_list,
        action="extend",
        default=[],
        help="the labels to wake for, with commas; by default the graph's own, or the target",
    )
    parser.add_argument(
        "--recall", type=float, default=RECALL, help=f"to tune for; {RECALL} by default"
    )
    parser.add_argument(
        "--recall-of",
        choices=RECALLS_OF,
        default="",
        help="by default, events of audio and seconds of motion",
    )
    tuning = parser.add_mutually_exclusive_group()
    tuning.add_argument(
        "--tune-on",
        type=split_list,
        default=[],
        metavar="CODES",
        help="participants to tune on, with commas; by default, every second one",
    )
    tuning.add_argument("--as-written", action="store_true", help="tune nothing, and report on all")
    for one in fields(Powers):
        parser.add_argument(
            f"--{one.name.replace('_', '-')}-mw",
            dest=one.name,
            type=float,
            default=one.default,
            metavar="MW",
            help=f"{one.default} by default",
        )


def run(command: TussisCommand, options: dict[str, Any]) -> None:
    from models_ml.planning.wake_up.simulator import simulate

    request = Request(
        _text_of(options["graph"]),
        labels=options["label"],
        powers=Powers(**{one.name: options[one.name] for one in fields(Powers)}),
        **{name: options[name] for name in ("recall", "recall_of", "tune_on", "as_written")},
    )
    study = named_study(options["study"], even_archived=True)
    report = simulate(study, asdict(request), lambda _: None)
    above = wording.finding(report), wording.comparison(report), wording.basis(report)
    lines = [*above, *report["notes"], "", *_table(report)]
    command.stdout.write("\n".join([*lines, json.dumps(report)]))


def _text_of(graph: str) -> str:
    path, shipped = Path(graph), shipped_graphs()
    if graph in shipped and not path.is_file():
        return shipped[graph]
    if not path.exists():
        raise Refusal(f"{graph} is neither a file nor one of {', '.join(shipped)}.")
    return decode_text(path.name, read_file(path))


def _table(report: wording.Report) -> list[str]:
    """Give the intervals of the first four figures, which are the ones that decide."""
    rows = [["Policy (threshold)", *(heading for heading, _ in wording.COLUMNS.values())]]
    for row in report["policies"]:
        cells = [
            f"{value} ({interval})" if interval and place < 4 else value
            for place, (value, interval) in enumerate(wording.cells_of(row))
        ]
        rows.append([wording.title_of(row), *cells])
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
