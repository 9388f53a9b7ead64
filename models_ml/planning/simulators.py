"""The simulators that run as jobs, by the kind that is stored with their results."""

from models_ml.planning import offload
from models_ml.planning.offload.labelled_clips import report_on
from models_ml.planning.runs import Simulator
from models_ml.planning.wake_up import request as wake_up
from models_ml.planning.wake_up.simulator import simulate

SIMULATORS: dict[str, Simulator] = {
    wake_up.KIND: simulate,
    offload.KIND: report_on,
}
