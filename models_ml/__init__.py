"""Cough models: detectors, training, scoring, evaluation and cough measures."""

import studyapp  # noqa: F401  (It makes the import paths of earlier releases work.)
