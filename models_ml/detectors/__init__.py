"""The detectors. Each is one module here with a `create` function; adding one is enough.

`interface.py` says what a detector provides, and `parts/` holds what the shipped ones are built
from. Web processes import this module, so it imports no detector until one is asked for.
"""

import hashlib
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from pkgutil import iter_modules
from typing import TYPE_CHECKING

from models_ml.detectors.parts.discovery import detectors_among
from studyapp.errors import Refusal
from studyapp.targets import COUGH, target_of

if TYPE_CHECKING:
    from models_ml.detectors.interface import Detector

DEFAULT = "encoder"
SHIPPED_ENCODER = Path(__file__).with_name("starter") / "encoder.onnx"
SHIPPED_HEAD = SHIPPED_ENCODER.with_name("head.npz")
SHIPPED_COUNTER = SHIPPED_ENCODER.with_name("counter.onnx")
# The heads that earlier releases shipped, each named after the start of its encoder's SHA-256.
EARLIER_HEADS = SHIPPED_ENCODER.with_name("earlier")
SHIPPED_MEL_FILTERS = SHIPPED_ENCODER.with_name("mel_filters.npy")

# What discovery would say of the shipped modules: whether training each needs PyTorch.
# Knowing it saves every process a second at its start. A test keeps it true.
SHIPPED_MODULES = {
    "coughwatch": True,
    "coughwatch_fusion": True,
    "dnn16": True,
    "encoder": False,
    "forest": False,
    "symdetector": False,
    "symdetector_boosted": False,
    "two_stage": False,
    "wheeze": True,
    "wheeze_tones": False,
    "window_search": False,
    "window_search_exhaustive": False,
}
# The shipped detectors that lack `learns_any_target`, for web processes. A test keeps it true.
ONLY_FOR_COUGHS = ("coughwatch", "coughwatch-fusion", "dnn16", "symdetector", "symdetector-boosted")
# Those that were made for another sound, and that a study of coughs is not offered.
NOT_FOR_COUGHS = ("wheeze", "wheeze-tones")
# Pages offer these only where a study has asked for more detectors. `tussis train` always can.
OFFERED_ON_REQUEST: tuple[str, ...] = (
    "dnn16",
    "symdetector-boosted",
    "two-stage",
    "window-search",
    "window-search-exhaustive",
)


def _needs_deep_by_name() -> dict[str, bool]:
    known = {*SHIPPED_MODULES, "interface", "parts"}
    added = [module.name for module in iter_modules(__path__) if module.name not in known]
    modules = SHIPPED_MODULES | detectors_among(__name__, added)
    return {module.replace("_", "-"): needs_deep for module, needs_deep in modules.items()}


_NEEDS_DEEP = _needs_deep_by_name()
NAMES = (DEFAULT, *sorted(_NEEDS_DEEP.keys() - {DEFAULT}))


def detector_named(name: str, encoder: bytes | None = None, target: str = COUGH) -> "Detector":
    """Import and create a detector. `encoder` is the study's ONNX encoder, if it uses one."""
    detector = import_module(f"{__name__}.{name.replace('-', '_')}").create(encoder)
    if target != COUGH:
        detector.aim_at(target)
    return detector


def names_for(target: str, *, with_more: bool = True) -> list[str]:
    """Return the detectors that a study of this target is offered, its default first."""
    left_out = set(NOT_FOR_COUGHS if target == COUGH else ONLY_FOR_COUGHS)
    if not with_more:
        left_out.update(OFFERED_ON_REQUEST)
    return list(dict.fromkeys([default_for(target), *(n for n in NAMES if n not in left_out)]))


def default_for(target: str) -> str:
    """Return the detector that a study of this target trains, unless another is asked for."""
    sound = target_of(target)
    return sound.detector if is_trainable(sound.detector) else sound.detector_without_deep


def only_for_coughs(name: str, target: str) -> Refusal:
    """Return the refusal of a detector that cannot learn this target."""
    return Refusal(
        f"The detector {name} finds only coughs, and this study looks for "
        f"{target_of(target).many}. Use {default_for(target)}."
    )


@cache
def shipped_digest() -> str:
    """Return the SHA-256 of the encoder that this release ships."""
    return hashlib.sha256(SHIPPED_ENCODER.read_bytes()).hexdigest()


def head_shipped_with(digest: str) -> Path | None:
    """Return the starter head of an encoder that this or an earlier release shipped."""
    earlier = EARLIER_HEADS / f"{digest[:16]}.npz"
    if digest == shipped_digest():
        return SHIPPED_HEAD
    return earlier if earlier.is_file() else None


def is_trainable(name: str) -> bool:
    """Say whether this installation has what it takes to train a detector."""
    return not _NEEDS_DEEP[name] or bool(find_spec("torch") and find_spec("onnx"))


def check_trainable(name: str, target: str = COUGH) -> None:
    """Refuse a detector that does not exist, cannot learn the target, or cannot train here."""
    if name not in NAMES:
        raise Refusal(f"There is no detector called {name}.")
    if target != COUGH and name in ONLY_FOR_COUGHS:
        raise only_for_coughs(name, target)
    if not is_trainable(name):
        raise Refusal(
            f'Training {name} needs PyTorch. In the Tussis folder, run: pip install ".[deep]"'
        )
