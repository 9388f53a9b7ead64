"""Simulators for planning what a device records: its battery, its wake-up condition, offloading.

Each folder has one simulator, with its tab in `views.py` and its command in `command.py`.
"""
