"""Reads TUSSIS_PARTS, the one list through which later packages join earlier ones' work."""

from typing import Any

from django.conf import settings
from django.utils.module_loading import import_string


def named(point: str) -> list[Any]:
    return [import_string(path) for path in settings.TUSSIS_PARTS[point]]


def run_steps(point: str, *arguments: object) -> None:
    for step in named(point):
        step(*arguments)


def gathered(point: str, *arguments: object) -> list[Any]:
    return [item for step in named(point) for item in step(*arguments)]
