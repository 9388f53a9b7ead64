"""What an analysis's page shows of its trained model."""

from functools import cached_property
from typing import Any

from models_ml.analyses.interface import Analysis
from models_ml.analyses.parts.learning import LabelLearning, Learning, error_allowed_by
from models_ml.analyses.study.learning.labels import LabelInUse, labels_in_use
from models_ml.analyses.study.learning.schedule import what_is_missing
from models_ml.analyses.study.overview import add_up
from models_ml.analyses.study.setup import gate_of
from models_ml.jobs import train_analysis_job
from studyapp.models import Study
from studyapp.studies.summaries import summary_of
from studyapp.web.charts import Chart

# In hundredths, as the report has them.
LISTED_GATES = (20, 25, 33, 40, 50, 60, 67, 80)


class TrainingPanel:
    """The latest training of an analysis, and the state of the next."""

    def __init__(self, study: Study, analysis: Analysis) -> None:
        self.study, self.analysis = study, analysis
        self.model = study.analysis_models.filter(analysis=analysis.name).first()
        self.report: dict[str, Any] = self.model.report if self.model else {}
        jobs = study.jobs.filter(kind=train_analysis_job.name, subject=analysis.name)
        self.job = jobs.order_by("pk").last()

    @cached_property
    def missing(self) -> str:
        return what_is_missing(self.study, self.analysis)

    @property
    def is_training(self) -> bool:
        return self.job is not None and not self.job.is_over

    @property
    def setback(self) -> str:
        """Say why the last training came to nothing, if it did."""
        if self.job is None or self.is_training:
            return ""
        return self.job.error or self.job.result.get("missing", "")


class LabelPanel(TrainingPanel):
    """For an analysis that learns from labels: how they are read, and the foods that it found."""

    def __init__(self, study: Study, analysis: Analysis, learning: LabelLearning) -> None:
        super().__init__(study, analysis)
        self.sound, self.is_needed = learning.sound, learning.is_needed
        self.audio, self.piezo = self.report.get("audio"), self.report.get("piezo")

    @cached_property
    def labels(self) -> list[LabelInUse]:
        return labels_in_use(self.study, self.analysis, self.sound)

    @cached_property
    def foods(self) -> dict[str, Any]:
        """Return the foods that were named, and each participant's count of each, and in all."""
        people = summary_of(add_up, self.study, self.analysis.name).figures["people"]
        tallies = {int(person): own["tallies"] for person, own in people.items()}
        kinds = {key for own in tallies.values() for key in own if key.startswith(f"{self.sound}_")}
        keys = [*sorted(kinds), self.sound]
        rows = [
            (person.code, [round(tallies[person.pk].get(key, [0])[0]) for key in keys])
            for person in self.study.participants.filter(pk__in=tallies).order_by("code")
            if self.sound in tallies[person.pk]
        ]
        return {"names": [key.partition("_")[2] for key in keys[:-1]], "rows": rows}


class LearningPanel(TrainingPanel):
    """For an analysis that learns from reference values: its error at each quality gate."""

    def __init__(self, study: Study, analysis: Analysis, learning: Learning) -> None:
        super().__init__(study, analysis)
        self.unit = next(one.unit for one in analysis.metrics if one.key == learning.metric)
        self.gate = gate_of(study, analysis)
        self.error_allowed = error_allowed_by(self.gate)

    @property
    def in_use(self) -> str:
        return self.report["best" if self.model and self.model.is_used else "untrained"]

    @property
    def best(self) -> dict[str, Any]:
        return self._method(self.report["best"])

    @property
    def untrained(self) -> dict[str, Any]:
        return self._method(self.report["untrained"])

    @cached_property
    def dial(self) -> list[dict[str, Any]]:
        """Return the figures at a few gates, among them the hundredth nearest the study's own."""
        own = round(100 * self.gate)
        return [
            self.report["dial"][gate]
            | {"allows": error_allowed_by(gate / 100), "is_own": gate == own}
            for gate in sorted({*LISTED_GATES, own})
        ]

    @property
    def at_gate(self) -> dict[str, Any]:
        return next(row for row in self.dial if row["is_own"])

    @property
    def chart(self) -> Chart:
        curves = [curve for curve in self.report["curves"] if curve["points"]]
        chart = Chart(
            "Error against coverage, on held-out participants",
            "Share of windows kept",
            f"Error, {self.unit}",
            tallest=max(error for curve in curves for _, error in curve["points"]),
        )
        for curve in curves:
            chart.add(curve["name"], curve["points"])
        return chart

    def _method(self, name: str) -> dict[str, Any]:
        return next(method for method in self.report["methods"] if method["name"] == name)
