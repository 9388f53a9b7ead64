"""The simulators that run as jobs, by the kind that is stored with their results."""

from models_ml.planning import offload
from models_ml.planning.offload.labelled_clips import report_on
from models_ml.planning.runs import Simulator

SIMULATORS: dict[str, Simulator] = {
    offload.KIND: report_on,
}
