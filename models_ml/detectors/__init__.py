"""Each detector is one module here that has a `DETECTOR`."""

from importlib import import_module
from typing import TYPE_CHECKING

from studyapp.errors import Refusal

if TYPE_CHECKING:
    from models_ml.detectors.interface import Detector

# Named here, and imported only when used, so that a web process loads none of them.
NAMES = ("forest",)
DEFAULT = "forest"


def detector_named(name: str) -> "Detector":
    if name not in NAMES:
        raise Refusal(f"There is no detector called {name}. Choose from {', '.join(NAMES)}.")
    return import_module(f"{__name__}.{name.replace('-', '_')}").DETECTOR
