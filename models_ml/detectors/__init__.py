"""Each detector is one module here that has a `create` function. Adding the file is enough."""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from studyapp.errors import Refusal

if TYPE_CHECKING:
    from models_ml.detectors.interface import Detector

# Read and not imported, so that a web process loads none of them.
_SOURCES = {
    path.stem.replace("_", "-"): path.read_text("utf-8")
    for path in Path(__file__).parent.glob("*.py")
}
DEFAULT = "encoder"
NAMES = tuple(
    sorted(
        (name for name in _SOURCES if "\ndef create(" in _SOURCES[name]),
        key=lambda n: (n != DEFAULT, n),
    )
)

SHIPPED_ENCODER = Path(__file__).with_name("starter") / "encoder.onnx"
SHIPPED_HEAD = SHIPPED_ENCODER.with_name("head.npz")


def detector_named(name: str, encoder: bytes | None = None) -> "Detector":
    """`encoder` is the study's ONNX encoder, for detectors that use one."""
    return import_module(f"{__name__}.{name.replace('-', '_')}").create(encoder)


def check_trainable(name: str) -> None:
    if name not in NAMES:
        raise Refusal(f"There is no detector called {name}.")
    if "\nNEEDS_DEEP = True" in _SOURCES[name] and not (find_spec("torch") and find_spec("onnx")):
        raise Refusal(
            f'Training {name} needs PyTorch. In the Tussis folder, run: pip install ".[deep]"'
        )
