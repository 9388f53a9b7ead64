"""The import hook that resolves old paths through the table. It imports no Django."""

import sys
import warnings
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

from studyapp.compat.table import MOVED

_CHANGED_MODULES = {old.partition(":")[0] for old in MOVED}


def install() -> None:
    """Put the finder ahead of Python's own, once."""
    if not any(isinstance(finder, OldPathFinder) for finder in sys.meta_path):
        sys.meta_path.insert(0, OldPathFinder())


class OldPathFinder(MetaPathFinder):
    """Finds modules that have moved, and modules that have lost a name to another."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name in MOVED:
            had_submodules = any(old.startswith(f"{name}.") for old in MOVED)
            return ModuleSpec(name, _MovedModuleLoader(), is_package=had_submodules)
        if name in _CHANGED_MODULES and (spec := PathFinder.find_spec(name, path)) and spec.origin:
            spec.loader = _OldNamesLoader(name, spec.origin)
            return spec
        return None


class MovedModule(ModuleType):
    """Stands at an old path. Reading or assigning a name reaches the place where it is now."""

    def __getattr__(self, name: str) -> Any:
        if name == "__all__":
            return [known for known in dir(self) if not known.startswith("_")]
        if self._is_own(name):
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return getattr(*self._home_of(name))

    def __setattr__(self, name: str, value: Any) -> None:
        if self._is_own(name):
            super().__setattr__(name, value)
        else:
            setattr(*self._home_of(name), value)

    def __delattr__(self, name: str) -> None:
        delattr(*self._home_of(name))

    def __dir__(self) -> list[str]:
        return sorted({*dir(import_module(MOVED[self.__name__])), *_names_that_left(self.__name__)})

    @property
    def __dict__(self) -> dict[str, Any]:  # type: ignore[override]
        """What it offers. Without this, undoing a test's patch would delete the real name."""
        offered = {name: getattr(self, name) for name in dir(self) if not self._is_own(name)}
        return offered | super().__dict__

    def _is_own(self, name: str) -> bool:
        """Say whether the name is Python's own bookkeeping, or an old submodule."""
        return name.startswith("__") or f"{self.__name__}.{name}" in MOVED

    def _home_of(self, name: str) -> tuple[ModuleType, str]:
        return _locate(MOVED.get(f"{self.__name__}:{name}", f"{MOVED[self.__name__]}:{name}"))


class _MovedModuleLoader(Loader):
    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return MovedModule(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        _warn(module.__name__)


class _OldNamesLoader(SourceFileLoader):
    """Loads a module as usual, and gives it a `__getattr__` for the names that it has lost."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = partial(_old_name, module.__name__)
        super().exec_module(module)


def _old_name(module: str, name: str) -> Any:
    if name == "__all__":  # `import *` asks for this, and for no name that it does not list.
        names = [*vars(sys.modules[module]), *_names_that_left(module)]
        return [known for known in names if not known.startswith("_")]
    if (old := f"{module}:{name}") not in MOVED:
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    _warn(old)
    return getattr(*_locate(MOVED[old]))


def _names_that_left(module: str) -> list[str]:
    return [old.partition(":")[2] for old in MOVED if old.startswith(f"{module}:")]


def _locate(place: str) -> tuple[ModuleType, str]:
    module, _, name = place.partition(":")
    return import_module(module), name


def _warn(old: str) -> None:
    message = f"{old} is now {MOVED[old]}. The old name keeps working.".replace(":", ".")
    warnings.warn(message, DeprecationWarning, stacklevel=3)  # At the line that imports it.
