"""A study's choice of analyses, with their versions and quality gates."""

import hashlib
from collections.abc import Collection

from django.db import transaction
from django.db.models import Q

from ingest.adherence.totals import note_change
from models_ml.analyses import all_analyses, analysis_named
from models_ml.analyses.interface import Analysis
from models_ml.analyses.study.suppliers import supplier_kinds
from models_ml.hooks import values_changed
from models_ml.jobs import analyse_job
from models_ml.models import Analysing, AnalysisRun
from studyapp import audit
from studyapp.errors import Refusal
from studyapp.jobs.queueing import enqueue
from studyapp.models import Study, User

# How the names of an analysis's stored summaries begin.
ADDED_UP, COMPARED = "analysis", "compared/"


def analyses_of(study: Study) -> list[Analysis]:
    """Return the analyses that are switched on."""
    return [one for name, one in all_analyses().items() if name in study.analyses]


def gate_of(study: Study, analysis: Analysis) -> float:
    """Return the least quality that a value needs to be shown or exported."""
    return study.least_qualities.get(analysis.name, analysis.least_quality)


def version_of(study: Study, analysis: Analysis) -> str:
    """Return the version that the study's runs should have."""
    others = (kind.version(study, analysis) for kind in supplier_kinds(analysis).values())
    return "+".join([str(analysis.version), *filter(None, others)])


def setup_of(study: Study) -> str:
    """Return a hash that changes with the study's analyses, their versions or their gates."""
    parts = [(one.name, version_of(study, one), gate_of(study, one)) for one in analyses_of(study)]
    return digest_of(parts)


def digest_of(facts: object) -> str:
    return hashlib.sha256(repr(facts).encode()).hexdigest()


def forget_summaries(study: Study) -> None:
    """Delete the figures that were stored for the pages of a large study's analyses."""
    is_theirs = Q(name__startswith=f"{ADDED_UP}/") | Q(name__startswith=COMPARED)
    study.summaries.filter(is_theirs).delete()


@transaction.atomic
def choose_analyses(study: Study, names: Collection[str], by: User | None = None) -> None:
    """Switch these analyses on, and the others off. That deletes their values, and no input."""
    chosen = sorted({analysis_named(name).name for name in names})
    study.lock()
    study.refresh_from_db(fields=["analyses"])
    if chosen == study.analyses:
        return
    for name in set(study.analyses) - set(chosen):
        values_changed.run(study, name, set(study.participants.values_list("pk", flat=True)))
    study.analyses = chosen
    study.save(update_fields=["analyses"])
    AnalysisRun.objects.filter(participant__study=study).exclude(analysis__in=chosen).delete()
    Analysing.objects.filter(participant__study=study).delete()
    audit.record(study, by, "change settings", f"analyses={' '.join(chosen)}")
    _follow_setup(study)


@transaction.atomic
def set_gate(study: Study, analysis: Analysis, gate: float, by: User | None = None) -> None:
    """Change an analysis's quality gate. Nothing is run again, since every value is stored."""
    if not 0 <= gate <= 1:
        raise Refusal("The least quality must be between 0 and 1.")
    study.lock()
    study.refresh_from_db(fields=["least_qualities"])
    study.least_qualities |= {analysis.name: gate}
    study.save(update_fields=["least_qualities"])
    audit.record(study, by, "change settings", f"least quality of {analysis.name}={gate:g}")
    _follow_setup(study)


def _follow_setup(study: Study) -> None:
    forget_summaries(study)
    # A job that is under way could miss a setting that is changed and then changed back.
    note_change(study.participants.values_list("pk", flat=True))
    enqueue(analyse_job, study)
