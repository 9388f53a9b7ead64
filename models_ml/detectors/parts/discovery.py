"""Finds out which modules are detectors, by importing them in a child process.

A detector may import any numerical library, which a web process must not load.
"""

import json
import os
import subprocess
import sys
from importlib import import_module
from importlib.abc import InspectLoader
from importlib.util import find_spec

# Set for the child, which imports the package of detectors too and must not start another child.
IN_CHILD = "TUSSIS_DISCOVERING_DETECTORS"


def detectors_among(package: str, modules: list[str]) -> dict[str, bool]:
    """Return the modules that have a `create` function, each with whether it needs PyTorch.

    One that cannot be imported is listed too, so that using it shows what is wrong with it.
    """
    if not modules or IN_CHILD in os.environ:
        return {}
    script = f"from {__name__} import report; report({package!r}, {modules!r})"
    if "DJANGO_SETTINGS_MODULE" in os.environ:  # A module may import the database's models.
        script = f"import django; django.setup(); {script}"
    child = subprocess.run(
        [sys.executable, "-P", "-c", script],
        env=os.environ | {IN_CHILD: "1", "PYTHONPATH": os.pathsep.join(sys.path)},
        stdin=subprocess.DEVNULL,
        capture_output=True,
    )
    try:
        return json.loads(child.stdout.splitlines()[-1])
    except (IndexError, ValueError):  # One of them ended the child.
        return dict.fromkeys(modules, False)


def report(package: str, modules: list[str]) -> None:
    """In the child, import each module and print the result as a last line of JSON."""
    found = {}
    for name in modules:
        try:
            module = import_module(f"{package}.{name}")
        except Exception as error:
            if _may_define_create(f"{package}.{name}"):
                found[name] = isinstance(error, ImportError) and error.name in ("torch", "onnx")
            continue
        if callable(getattr(module, "create", None)):
            found[name] = bool(getattr(module, "NEEDS_DEEP", False))
    print(f"\n{json.dumps(found)}")


def _may_define_create(module: str) -> bool:
    """Tell a detector that cannot be imported from a helper, by its compiled top-level names."""
    try:
        spec = find_spec(module)
        loader = spec and spec.loader
        code = loader.get_code(module) if isinstance(loader, InspectLoader) else None
    except SyntaxError:
        return True
    return code is None or "create" in code.co_names
