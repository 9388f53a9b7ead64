"""Runs the `tussis` command as `python -m studyapp`."""

from studyapp.cli import main

main()
