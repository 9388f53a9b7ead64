"""The simulators that run as jobs, by the kind that is stored with their results."""

from models_ml.planning.runs import Simulator

SIMULATORS: dict[str, Simulator] = {}
