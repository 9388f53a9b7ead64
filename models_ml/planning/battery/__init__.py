"""The duty-cycle simulator: battery life, audio, storage and precision for each recording cycle.

Only `study_figures.py`, `forms.py`, `views.py` and `command.py` use Django.
"""
