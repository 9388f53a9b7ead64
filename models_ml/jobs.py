"""The background jobs of models_ml. `studyapp.jobs.kinds` explains the decorator."""

from studyapp.jobs.kinds import job
from studyapp.models import Job


@job("train", title="Train a model", queue="models")
def train_job(row: Job) -> dict[str, int]:
    from models_ml.training.job import train_model

    return train_model(row)


@job("score", title="Score clips", queue="models", routine=True)
def score_job(row: Job) -> None:
    from models_ml.store.scoring import score_study

    score_study(row)


@job("encoder", title="Check an encoder", queue="models")
def encoder_job(row: Job) -> None:
    from models_ml.store.own_encoder import check_proposed_encoder

    check_proposed_encoder(row)


@job("starter", title="Change to the new encoder", queue="models")
def starter_job(row: Job) -> None:
    from models_ml.store.active_model import adopt_new_starter

    adopt_new_starter(row)


@job("measure", title="Count coughs", queue="models", routine=True)
def measure_job(row: Job) -> None:
    from models_ml.measures.rates import measure_study

    measure_study(row)


@job("sounds", title="Update the Sounds page", queue="models", routine=True)
def sounds_job(row: Job) -> None:
    from models_ml.sounds.listing import list_study

    list_study(row)


@job("validate", title="Validate the model", queue="models")
def validate_job(row: Job) -> None:
    from models_ml.measures.validation import validate_model

    validate_model(row)


@job("excerpts", title="Divide recordings into excerpts", queue="models", routine=True)
def excerpts_job(row: Job) -> None:
    from models_ml.sampling.listing import list_excerpts

    list_excerpts(row)


@job("rates", title="Estimate cough rates", queue="models", routine=True)
def rates_job(row: Job) -> None:
    from models_ml.sampling.stored_tallies import tally_study

    tally_study(row)


@job("motion", title="Score again where motion has arrived", queue="models", routine=True)
def motion_job(row: Job) -> None:
    from models_ml.store.late_motion import score_again_with_motion

    score_again_with_motion(row)


@job("analyse", title="Run the analyses", queue="models", routine=True)
def analyse_job(row: Job) -> None:
    from models_ml.analyses.study.running import analyse_study

    analyse_study(row)


@job("compare", title="Compare with reference values", queue="models", routine=True)
def compare_job(row: Job) -> None:
    from models_ml.analyses.study.stored_comparison import compare

    compare(row)


@job("train_analysis", title="Train an analysis", queue="models")
def train_analysis_job(row: Job) -> dict[str, str]:
    from models_ml.analyses.study.learning.job import train_analysis

    return train_analysis(row)


@job("plan", title="Run a planning simulation", queue="models")
def plan_job(row: Job) -> None:
    from models_ml.planning import runs
    from models_ml.planning.simulators import SIMULATORS

    runs.run(row, SIMULATORS[row.subject])
