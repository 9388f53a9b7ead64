"""Gives a study its own ONNX encoder, in place of the one that Tussis ships."""

from models_ml.jobs import encoder_job, starter_job
from models_ml.models import StudyEncoder
from models_ml.store.model_files import read_encoder, store_encoder
from models_ml.store.starter_offer import has_earlier_starter
from studyapp import audit
from studyapp.errors import Refusal
from studyapp.jobs.queueing import enqueue
from studyapp.models import Job, Study, User

LARGEST_BYTES = 500 * 2**20


def propose_encoder(study: Study, model: bytes, by: User | None = None) -> Job:
    """Store an encoder, and queue the job that tries it out before it is used."""
    if len(model) > LARGEST_BYTES:
        raise Refusal("An encoder can be at most 500 MB.")
    digest = store_encoder(study, model)
    audit.record(study, by, "propose encoder", digest)
    return enqueue(encoder_job, study, digest, lane="train")


def use_shipped_encoder(study: Study, by: User | None = None) -> None:
    """Have the study use the encoder that this release ships, in place of its own or an older."""
    StudyEncoder.objects.filter(study=study).delete()
    audit.record(study, by, "use shipped encoder")
    if has_earlier_starter(study):
        enqueue(starter_job, study, lane="train")


def check_proposed_encoder(job: Job) -> None:
    """Try out the job's encoder, and if it keeps the contract, make it the study's."""
    from models_ml.detectors.parts.onnx_encoder import (
        OnnxEncoder,  # Web processes import this module.
    )

    OnnxEncoder(read_encoder(job.study_id, job.subject)).check()
    StudyEncoder.objects.update_or_create(study=job.study, defaults={"sha256": job.subject})
