"""Finds which version of Tussis this is."""

import tomllib
from importlib import metadata
from pathlib import Path


def version() -> str:
    """Return the checkout's version, or else that of the installed package."""
    project = Path(__file__).resolve().parents[1] / "pyproject.toml"
    if project.is_file():
        about = tomllib.loads(project.read_text("utf-8")).get("project", {})
        if about.get("name") == "tussis":
            return about["version"]
    return metadata.version("tussis")
