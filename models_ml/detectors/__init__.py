"""Each detector is one module here that has a `create` function."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from models_ml.detectors.interface import Detector

# Named here, and imported only when used, so that a web process loads none of them.
NAMES = ("encoder", "forest")
DEFAULT = "encoder"

SHIPPED_ENCODER = Path(__file__).with_name("starter") / "encoder.onnx"
SHIPPED_HEAD = SHIPPED_ENCODER.with_name("head.npz")


def detector_named(name: str, encoder: bytes | None = None) -> "Detector":
    """`encoder` is the study's ONNX encoder, for detectors that use one."""
    return import_module(f"{__name__}.{name.replace('-', '_')}").create(encoder)
