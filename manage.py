#!/usr/bin/env python3
"""Runs the `tussis` command from a checkout."""

from studyapp.cli import main

if __name__ == "__main__":
    main()
