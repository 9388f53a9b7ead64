"""Sets cycles side by side: battery life, audio, storage and the precision of a day's rate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum

import numpy as np

from models_ml.planning.battery import inputs
from models_ml.planning.battery.cycles import STATES, Cycle, courses_of
from models_ml.planning.battery.fitting import Fit
from models_ml.planning.battery.inputs import Assumptions, given_among
from models_ml.planning.battery.precision import Sampling, rate_error
from models_ml.planning.battery.profiles import PROFILES, Profile
from models_ml.planning.battery.simulation import FULL, HOUR, simulate
from studyapp.errors import Refusal

FITTED = "study"
USUAL_CYCLE = Cycle(2, 8)
USUAL_COMPARISON = "1:9 2:8 5:5 10:0 2:8:adaptive"
# A cycle lasts the wear day if this share of its charges do.
MOST_CHARGES = 0.95
# The inputs that move the mean drain.
DRAINING = {one.name for one in inputs.DRAINS if one.name.endswith("_drain")} | {
    "transition_seconds"
}


class Basis(StrEnum):
    """What a battery life rests on."""

    PUBLISHED = "published"
    EDITED = "edited"
    MEASURED = "measured"
    INTERPOLATED = "interpolated"
    EXTRAPOLATED = "extrapolated"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class StudyFigures:
    """What a study knows of itself."""

    cycle: Cycle | None = None
    # By field of `Assumptions`.
    known: Mapping[str, float] = field(default_factory=dict)
    # What its `rate` counts, where that is its own.
    counted: str = "coughs"
    keeps_originals: bool = True
    fit: Fit | None = None
    # Sentences on the readings that the fit left out, or that are in doubt.
    remarks: Sequence[str] = ()


@dataclass(frozen=True)
class Outcome:
    """One cycle's figures. All but its coverage are None where its drain is unknown."""

    cycle: Cycle
    coverage: float
    basis: Basis
    # The mean life, and for a fitted profile, its 95% confidence interval.
    hours: float | None = None
    hours_interval: tuple[float, float] | None = None
    # 100% over the mean drain.
    arithmetic_hours: float | None = None
    # Of single charges. None where nothing is known of their spread.
    sd_hours: float | None = None
    range_hours: tuple[float, float] | None = None
    share_lasting: float | None = None
    lasts_the_day: bool | None = None
    recorded_hours: float | None = None
    recorded_hours_a_day: float | None = None
    upload_mb_a_day: float | None = None
    server_mb_a_day: float | None = None
    upload_gb: float | None = None
    server_gb: float | None = None
    # Where the assumed rate is measured: the day's 95% interval, and its half-width as a share.
    rate_interval: tuple[float, float] | None = None
    rate_margin: float | None = None


class Planner:
    """Works out cycles for one watch and one study. `values` has the inputs that were edited."""

    def __init__(
        self, name: str, values: Mapping[str, float | None], study: StudyFigures, seed: int = 0
    ) -> None:
        self.name, self.study, self.seed = name, study, seed
        self.edits = given_among(values, [*inputs.DRAINS, *inputs.WAKING])
        self.assumed = given_among(values, inputs.OF_STUDY)
        self.assumptions = Assumptions(**{**study.known, **self.assumed})
        self.fit = study.fit if name == FITTED else None
        if name == FITTED and not self.fit:
            reason = (
                "No profile can be fitted, since nobody in this study has two hours of battery "
                "readings that fall. Upload some, or choose a published profile such as coughwatch."
            )
            raise Refusal(" ".join([reason, *study.remarks]))
        unedited = _fitted_profile(self.fit, self.edits) if self.fit else PROFILES[name]
        self.profile = replace(unedited, **self.edits)  # type: ignore[arg-type]

    @property
    def knows_one_coverage(self) -> bool:
        """Whether the drain is known only at the coverage that the study's devices had."""
        is_split = self.edits.keys() & {"idle_drain", "recording_drain"}
        return bool(self.fit and self.fit.slope is None and not is_split)

    def value_of(self, name: str) -> float:
        """Return the figure that is used for an input."""
        state, _, part = name.partition("_")
        if state in STATES and part in ("drain", "sd"):
            return self.profile.drain(state)[part == "sd"]
        return getattr(self.profile if hasattr(self.profile, name) else self.assumptions, name)

    def compare(self, chosen: Cycle | None, others: Sequence[Cycle]) -> list[Outcome]:
        """Return the outcome of the chosen cycle, or else the study's, and then of the others."""
        own = self.study.cycle or USUAL_CYCLE
        first = [chosen] if chosen else []
        if self.fit and self.knows_one_coverage and not self.fit.has_measured(self._coverage(own)):
            on = round((own.on + own.off) * self.fit.mean_coverage, 2)
            first.append(Cycle(on, round(own.on + own.off - on, 2)))
        if self.study.cycle or not first:
            first.append(own)
        cycles: dict[str, Cycle] = {}
        for cycle in (*first, *others):
            cycles.setdefault(str(cycle), cycle)
        return [self.outcome(cycle) for cycle in cycles.values()]

    def outcome(self, cycle: Cycle) -> Outcome:
        """Simulate one cycle."""
        assumed, profile = self.assumptions, self.profile
        courses = courses_of(cycle, profile)
        basis = self._basis(courses.coverage)
        if basis == Basis.UNKNOWN:
            return Outcome(cycle, courses.coverage, basis)
        charges = simulate(courses, profile, assumed.wear_hours, self.seed)
        life, a_day = float(charges.hours.mean()), float(charges.recorded_hours_a_day.mean())
        lasting = float(np.mean(charges.hours >= assumed.wear_hours - 1e-9))
        has_spread = charges.hours.std() > 1e-6
        low, high = np.percentile(charges.hours, [2.5, 97.5]).tolist()
        drain = courses.mean_drain(profile)
        margin = self.fit.margin(courses.coverage) if self.fit and basis != Basis.EDITED else None
        period = float(courses.mean_seconds.sum()) / HOUR
        on = period * courses.coverage
        sampling = Sampling(on, period - on, life, assumed.wear_hours)
        error = rate_error(sampling, assumed.bout_size, assumed.hourly_sd / 100)
        interval = error.interval(assumed.rate) if error else None
        server_mb = inputs.DERIVED_MB + (assumed.upload_mb if self.study.keeps_originals else 0)
        thousands_of_hours = a_day * assumed.people * assumed.days / 1000
        return Outcome(
            cycle,
            courses.coverage,
            basis,
            hours=life,
            arithmetic_hours=FULL / drain,
            hours_interval=(
                (life * drain / (drain + margin), life * drain / (drain - margin))
                if margin is not None and margin < drain
                else None
            ),
            sd_hours=float(charges.hours.std(ddof=1)) if has_spread else None,
            range_hours=(low, high) if has_spread else None,
            share_lasting=lasting if has_spread else None,
            lasts_the_day=lasting >= MOST_CHARGES,
            recorded_hours=float(charges.recorded_hours.mean()),
            recorded_hours_a_day=a_day,
            upload_mb_a_day=a_day * assumed.upload_mb,
            server_mb_a_day=a_day * server_mb,
            upload_gb=thousands_of_hours * assumed.upload_mb,
            server_gb=thousands_of_hours * server_mb,
            rate_interval=interval,
            rate_margin=(interval[1] - interval[0]) / 2 / assumed.rate if interval else None,
        )

    def life_by_coverage(self, minutes: float) -> list[tuple[float, float]]:
        """Return the arithmetic for fixed cycles of this length, from never on to always on."""
        shares = [] if self.knows_one_coverage else (np.linspace(0, 1, 31) ** 2).tolist()
        cycles = [Cycle(minutes * share, minutes * (1 - share)) for share in shares]
        drains = [courses_of(cycle, self.profile).mean_drain(self.profile) for cycle in cycles]
        return [(share, FULL / drain) for share, drain in zip(shares, drains, strict=True)]

    def _coverage(self, cycle: Cycle) -> float:
        return courses_of(cycle, self.profile).coverage

    def _basis(self, coverage: float) -> Basis:
        if self.fit and self.knows_one_coverage and not self.fit.has_measured(coverage):
            return Basis.UNKNOWN
        if self.edits.keys() & DRAINING:
            return Basis.EDITED
        if not self.fit:
            return Basis.PUBLISHED
        if self.fit.has_measured(coverage):
            return Basis.MEASURED
        known = [self.fit.mean_coverage, *self.fit.measured_coverages]
        return Basis.INTERPOLATED if min(known) < coverage < max(known) else Basis.EXTRAPOLATED


def _fitted_profile(fit: Fit, edits: Mapping[str, float]) -> Profile:
    """Return a fit as a profile. With only a mean drain, one drain given settles the other."""
    idle, recording, share = fit.drain(0), fit.drain(1), fit.mean_coverage
    given = edits.keys() & {"idle_drain", "recording_drain"}
    if fit.slope is None and len(given) == 1:
        (name,) = given
        share_of_other = share if name == "idle_drain" else 1 - share
        rest = fit.mean_drain - (1 - share_of_other) * edits[name]
        idle = recording = rest / share_of_other if share_of_other > 0.02 else 0
        if not idle > 0 or (idle < edits[name]) == (name == "idle_drain"):
            raise Refusal(
                f"The devices drained {fit.mean_drain:.2f}% an hour while recording {share:.0%} "
                f"of the time, so the other drain cannot follow from {edits[name]:g}. "
                "Give both the idle and the recording drain."
            )
    return Profile("This study's devices", "", idle, recording, day_sd=min(fit.day_sd or 0, 100))
