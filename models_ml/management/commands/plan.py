"""`tussis plan` runs one of the planning simulators."""

from argparse import ArgumentParser
from types import ModuleType
from typing import Any

from models_ml.planning.battery import command as battery
from models_ml.planning.offload import command as offload
from models_ml.planning.wake_up import command as wake_up
from studyapp.management.base import TussisCommand

# Each has HELP, add_arguments(parser) and run(command, options).
SIMULATORS: dict[str, ModuleType] = {
    "battery": battery,
    "wake-up": wake_up,
    "offload": offload,
}


class Command(TussisCommand):
    help = "Simulate a watch's battery, a wake-up condition or offloading. The last line is JSON."

    def needs_database(self, options: dict[str, Any]) -> bool:
        return bool(options.get("study"))

    def add_arguments(self, parser: ArgumentParser) -> None:
        choices = parser.add_subparsers(dest="simulator", required=True)
        for name, module in SIMULATORS.items():
            module.add_arguments(
                choices.add_parser(name, help=module.HELP, description=module.HELP)
            )

    def handle(self, *, simulator: str, **options: Any) -> None:
        SIMULATORS[simulator].run(self, options)
