"""The analyses. Each is one module here that declares `ANALYSIS`; adding one is enough.

`interface.py` says what that holds, `parts/` has the signal processing, and `study/` has the one
job, page and export table that serve them all.
"""

import logging
from functools import cache
from importlib import import_module
from pkgutil import iter_modules

from models_ml.analyses.interface import Analysis
from studyapp.errors import Refusal

log = logging.getLogger(__name__)


@cache
def all_analyses() -> dict[str, Analysis]:
    """Return every analysis by name. A module that cannot be imported is logged and left out."""
    found = {}
    for module in iter_modules(__path__):
        if module.ispkg:
            continue
        try:
            declared = getattr(import_module(f"{__name__}.{module.name}"), "ANALYSIS", None)
        except Exception:
            log.exception("The analysis in %s.py cannot be imported.", module.name)
            continue
        if isinstance(declared, Analysis):
            found[declared.name] = declared
    return dict(sorted(found.items()))


def analysis_named(name: str) -> Analysis:
    """Return an analysis, or refuse with the names that there are."""
    if name not in all_analyses():
        raise Refusal(f"There is no analysis called {name}. Use {', '.join(all_analyses())}.")
    return all_analyses()[name]
