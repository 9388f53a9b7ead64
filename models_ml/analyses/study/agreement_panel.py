"""Puts a comparison with reference values into words and charts."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from models_ml.analyses.interface import Metric
from models_ml.analyses.parts.agreement import Figure
from models_ml.evaluation.concordance import FEWEST_TO_RESAMPLE_PEOPLE
from models_ml.measures.agreement_charts import Rule, Scatter
from studyapp.web.charts import Axis, Chart

TITLES = {
    "error": "Mean absolute error",
    "guess_error": "Error of a constant guess",
    "bias": "Bias",
    "lower_limit": "Lower limit",
    "upper_limit": "Upper limit",
}


@dataclass
class AgreementPanel:
    """One metric's comparison, as `comparison.comparisons` gives it."""

    metric: Metric
    comparison: dict[str, Any]

    @cached_property
    def figures(self) -> dict[str, Figure]:
        return {name: Figure(*one) for name, one in self.comparison["figures"].items() if one}

    def rows(self) -> list[tuple[str, str, str]]:
        """Return each figure's title, its text, and that of its interval if it has one."""
        return [
            (title, self.text(figure.value), self._interval(figure))
            for name, title in TITLES.items()
            if (figure := self.figures.get(name))
        ]

    def text(self, number: float) -> str:
        return f"{number:z,.{self.metric.decimals + 1}f}".replace("-", "−")

    @property
    def finding(self) -> str:
        """How the analysis fares against the constant guess, in a sentence."""
        if not self.figures:
            return (
                "No reference value has enough of its time covered by values that pass the gate. "
                "Check that both clocks agree, and that times are in the participant's zone."
            )
        error, guess, gain = (self.figures[name] for name in ("error", "guess_error", "gain"))
        unit = "percentage points" if self.metric.unit == "%" else self.metric.unit
        facts = (
            f"It is off by {self.text(error.value)} {unit} on average, "
            f"and a constant guess by {self.text(guess.value)}."
        )
        if gain.value <= 0 and self.comparison["participants"] == 1:
            return f"{facts} With one participant that guess is their own mean, so it is no test."
        if gain.value <= 0:
            return f"{facts} So it does no better than guessing."
        if gain.low is None:
            return f"{facts} An interval needs {FEWEST_TO_RESAMPLE_PEOPLE} participants."
        return facts if gain.low > 0 else f"{facts} That difference could be chance."

    @property
    def bland_altman(self) -> Scatter:
        pairs = self.comparison["points"]
        points = [((reference + own) / 2, own - reference) for reference, own in pairs]
        names = {"upper_limit": "Upper limit", "bias": "Bias", "lower_limit": "Lower limit"}
        lines = {name: self.figures[name].value for name in names if name in self.figures}
        x = Axis.around(mean for mean, _ in points)
        y = Axis.around([*lines.values(), *(difference for _, difference in points)])
        rules = [
            Rule(
                f"{names[name]} {self.text(value)}",
                *(y.down(value), y.down(value)),
                style="line-1" if name == "bias" else "line-2",
            )
            for name, value in lines.items()
        ]
        across = f"Mean of analysis and reference, {self.metric.unit}"
        return Scatter("bland-altman", across, "Analysis minus reference", x, y, points, rules)

    @property
    def coverage(self) -> Chart | None:
        """Error against the share of references kept, if the gate makes any difference."""
        rows = self.comparison["by_gate"]
        if len({share for _, share, _, _ in rows}) < 2:
            return None
        chart = Chart(
            "Error against coverage",
            "Share of the reference values that the gate keeps",
            "Mean absolute error",
            tallest=max(max(errors) for _, _, *errors in rows),
        )
        chart.add("This analysis", [(share, error) for _, share, error, _ in rows])
        return chart.add("A constant guess", [(share, guess) for _, share, _, guess in rows])

    def gate_rows(self) -> list[tuple[float, float, str, str]]:
        """Return each gate that was tried, the share that it keeps, its error and the guess's."""
        rows = self.comparison["by_gate"]
        return [(gate, share, self.text(own), self.text(guess)) for gate, share, own, guess in rows]

    def _interval(self, figure: Figure) -> str:
        if figure.low is None or figure.high is None or figure.low == figure.high:
            return ""
        return f"({self.text(figure.low)} to {self.text(figure.high)})"
