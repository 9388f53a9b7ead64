"""Labelling clips: the queue, answers, events, quality control, imports and exports."""

import studyapp  # noqa: F401  (It makes the import paths of earlier releases work.)
