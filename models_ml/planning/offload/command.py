"""`tussis plan offload` prints the cheapest pair for each accuracy. It stores nothing."""

import json
from argparse import ArgumentParser
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from models_ml.planning.offload.forms import DEFAULTS, OffloadForm
from models_ml.planning.offload.plan import Plan
from models_ml.planning.offload.tables import HEADINGS, cheapest_rows
from studyapp.errors import Refusal
from studyapp.management.base import TussisCommand, named_study

HELP = "Find the cheapest classifier for each accuracy, and whether to compute or send the audio."
WIDEST = 120


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("study")
    for name, field in OffloadForm.base_fields.items():
        default = f" Default {DEFAULTS[name]:g}." if name in DEFAULTS else ""
        text = f"{field.label}. {field.help_text}{default}"
        parser.add_argument(_flag(name), metavar="N", help=text.replace("%", "%%"))


def run(command: TussisCommand, options: dict[str, Any]) -> None:
    from models_ml.planning.offload.labelled_clips import report_on  # It is slow to import.

    given = {name: options[name] for name in OffloadForm.base_fields if options[name] is not None}
    form = OffloadForm(given)
    if not form.is_valid():
        raise Refusal("\n".join(f"{_flag(name)}: {why[0]}" for name, why in form.errors.items()))
    plan = form.plan(report_on(named_study(options["study"], even_archived=True), {}, command.note))
    costs = (
        f"Powers are while listening, for a processor of {plan.device.active_mw:g} mW that is "
        f"{plan.device.slowdown:g} times slower than this one. No device was measured, so "
        "read them as orders of magnitude."
    )
    above = plan.finding, plan.about_accuracy, plan.about_radio, plan.about_saving
    for text in filter(None, (*above, _table(plan), plan.about_clips, costs)):
        command.stdout.write(text)
    command.stdout.write(json.dumps(plan.as_json()))


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _table(plan: Plan) -> str:
    caption = "Brackets hold 95% intervals. * The pair's interval reaches below what is needed."
    headings = (
        "Needed",
        "Cheapest pair",
        *(one.replace(" ", "\n", 1) for one in HEADINGS),
        "Best way",
    )
    table = Table(*headings, box=box.SIMPLE_HEAD, caption=caption, caption_justify="left")
    for row in cheapest_rows(plan):
        cells = ("\n".join(cell).strip() for cell in row.cells)
        table.add_row(row.needed + "*" * row.may_fall_short, row.name, *cells, row.where)
    console = Console(width=WIDEST, color_system=None)
    with console.capture() as captured:
        console.print(table)
    return "\n".join(line.rstrip() for line in captured.get().splitlines())
