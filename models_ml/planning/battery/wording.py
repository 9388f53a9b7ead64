"""Puts a plan into the sentences and cells that the page and the command share."""

from models_ml.planning.battery.fitting import FEWEST_FOR_AN_INTERVAL, Fit
from models_ml.planning.battery.plan import Basis, Outcome, Planner

BASES = {
    Basis.PUBLISHED: "The life is from a published watch with its screen off, so expect less.",
    Basis.EDITED: "The life is from the figures that you gave.",
    Basis.MEASURED: "This study's devices were measured at this coverage.",
    Basis.INTERPOLATED: "This is interpolated: the devices were not measured at this coverage.",
    Basis.EXTRAPOLATED: "This is extrapolated: the devices were not measured at this coverage.",
    Basis.UNKNOWN: "Give an idle drain to see it, or record for some days with another cycle.",
}


def headline(planner: Planner, outcome: Outcome) -> str:
    """Say how long a charge lasts, and whether that is enough."""
    if outcome.hours is None:
        return f"{outcome.cycle}: the study's readings cannot tell how long a charge would last."
    day = f"the {planner.assumptions.wear_hours:.3g} h wear day"
    if outcome.lasts_the_day:
        enough = f"which covers {day}"
    elif outcome.hours < planner.assumptions.wear_hours:
        enough = f"which is short of {day}"
    else:
        enough = f"but {1 - (outcome.share_lasting or 0):.0%} of charges fall short of {day}"
    return f"{outcome.cycle}: a charge lasts about {outcome.hours:,.1f} h, {enough}."


def consequences(planner: Planner, outcome: Outcome) -> str:
    """Say what the cycle gives, and what its life rests on."""
    basis = BASES[outcome.basis]
    if not planner.profile.pays_for_the_microphone:
        basis += " This watch's drains leave out the microphone, which storage and rates assume."
    if not outcome.rate_interval:
        return basis
    audio = f"It records {outcome.recorded_hours_a_day:.1f} h a day"
    if not outcome.rate_margin:
        return f"{audio}, so a day's rate has no sampling error. {basis}"
    rate = f"{figure(planner.assumptions.rate)} {planner.study.counted} an hour"
    return (
        f"{audio}. A day measured at {rate} could truly have {between(outcome.rate_interval)} "
        f"(95% interval). {basis}"
    )


def cells(planner: Planner, outcome: Outcome) -> list[tuple[str, str]]:
    """Return the figure and the detail of each of `headings` that can be known."""
    if outcome.hours is None:
        return [(_coverage(outcome.coverage), "")]
    life, precision = "spread unknown", ("no rate", "")
    if outcome.range_hours:
        life = "{:,.1f} to {:,.1f}".format(*outcome.range_hours)
    if outcome.rate_interval:
        below, above = (abs(end / planner.assumptions.rate - 1) for end in outcome.rate_interval)
        precision = between(outcome.rate_interval), f"-{below:.0%} to +{above:.0%}"
    lasting = "" if outcome.share_lasting is None else f"{_share(outcome.share_lasting)} do"
    return [
        (_coverage(outcome.coverage), ""),
        (f"{outcome.hours:,.1f} h", life),
        ("Yes" if outcome.lasts_the_day else "No", lasting),
        (f"{outcome.recorded_hours_a_day:.1f} h", f"({outcome.recorded_hours:,.1f} h)"),
        (f"{figure(outcome.upload_mb_a_day)} MB", f"({figure(outcome.upload_gb)} GB)"),
        (f"{figure(outcome.server_mb_a_day)} MB", f"({figure(outcome.server_gb)} GB)"),
        precision,
    ]


def headings(planner: Planner) -> list[tuple[str, str]]:
    """Return each column's heading, and what its detail is."""
    return [
        ("Coverage", ""),
        ("Battery life", "95% of charges"),
        (f"Lasts {planner.assumptions.wear_hours:.3g} h", ""),
        ("Recorded a day", "(a charge)"),
        ("Upload a day", "(whole study)"),
        ("Server a day", "(whole study)"),
        ("Day's rate", "95% interval"),
    ]


def cycle_detail(planner: Planner, outcome: Outcome) -> str:
    """Say if a cycle is the study's, and what a fitted life rests on, with its interval."""
    parts = ["current"] if str(outcome.cycle) == str(planner.study.cycle) else []
    if planner.fit and outcome.hours:
        parts.append(outcome.basis)
    if outcome.hours_interval:
        parts.append("95% CI {:,.1f} to {:,.1f} h".format(*outcome.hours_interval))
    return ", ".join(parts)


def fit_sentences(fit: Fit) -> list[str]:
    """Say what the study's readings show, and what they cannot."""
    people = f"{fit.participants} participant{'s' if fit.participants > 1 else ''}"
    sentences = [
        f"In {fit.hours:,.0f} h off the charger, the devices of {people} recorded "
        f"{_coverage(fit.mean_coverage)} of the time and drained {figure(fit.mean_drain)}% an hour"
        + (f"{_interval(fit, fit.mean_coverage)}." if fit.slope is None else ".")
    ]
    if fit.slope is None:
        sentences.append(
            f"The readings cannot separate idle from recording, since {fit.why_no_slope}."
        )
    else:
        idle, recording = (
            f"{figure(fit.drain(share))}% an hour {state}{_interval(fit, share)}"
            + ("" if fit.has_measured(share) else ", which is extrapolated")
            for share, state in enumerate(["idle", "recording"])
        )
        sentences.append(f"A line through them gives {idle}, and {recording}.")
    if fit.day_sd is not None:
        sentences.append(f"Across participants and days, the drain's SD is {fit.day_sd:.0f}%.")
    if fit.covariance is None:
        sentences.append(f"A confidence interval needs {FEWEST_FOR_AN_INTERVAL} participants.")
    return [*sentences, "Time whose audio was deleted, or never arrived, counts as idle."]


def _spread_sentence(planner: Planner) -> str:
    """Say what the range of battery life covers."""
    if planner.profile.day_sd:
        return (
            f"The range of life includes an SD of {planner.profile.day_sd:.0f}% in the drain from "
            "day to day. It leaves out doubt about the mean drain, and a battery's ageing."
        )
    if planner.fit and planner.fit.day_sd is None:
        return "There are too few days of readings to say how much life varies from day to day."
    return (
        "The range of life comes only from drawing a drain for each minute, which nearly averages "
        "out. Days in the field vary far more: give an SD from day to day to allow for that."
    )


def assumption_sentences(planner: Planner, outcomes: list[Outcome]) -> list[str]:
    """Say what the figures assume, and which of it is the study's own."""
    own = planner.study.known.keys() - planner.assumed.keys()
    assumed, unit = planner.assumptions, planner.study.counted
    size = "as in this study's latest files" if "upload_mb" in own else "assumed"
    rate = "the median participant's count here, uncorrected" if "rate" in own else "assumed"
    bouts = "as counted here" if "bout_size" in own else "assumed"
    sentences = [
        _spread_sentence(planner),
        f"A day is one person's, on one charge. The whole study is {assumed.people:,.0f} people "
        f"for {assumed.days:,.0f} days, with {figure(assumed.upload_mb)} MB uploaded for a "
        f"recorded hour ({size}).",
        f"The day's rate is that of the whole wear day, where {figure(assumed.rate)} {unit} an "
        f"hour are measured ({rate}), with {figure(assumed.bout_size)} in a bout ({bouts}) and an "
        f"SD of {assumed.hourly_sd:.0f}% within the day (assumed). Errors in counting come on top.",
    ]
    known = [one for one in outcomes if one.hours is not None]
    if not all(one.lasts_the_day for one in known):
        sentences.append(
            "A battery that runs flat always misses the end of the day. Any daily rhythm then "
            "biases the rate, and the interval does not allow for that."
        )
    if any(one.cycle.is_adaptive for one in known):
        watch = planner.profile
        sentences.append(
            f"An adaptive cycle sleeps after {watch.windows_needed:g} accepted windows. It assumes "
            f"that {watch.accepted_percent:g}% are accepted, "
            f"{'in runs' if watch.persistence_seconds else 'independently'}, and whatever the "
            "coughing. If coughs end a waking or prolong it, its rate can be biased."
        )
    return sentences


def figure(value: float | None) -> str:
    """Format a number to about three digits, with no exponent."""
    assert value is not None
    return f"{value:,.0f}" if value >= 99.95 else f"{value:.2f}" if value < 0.1 else f"{value:.3g}"


def between(interval: tuple[float, float]) -> str:
    """Format the ends of a rate's interval."""
    return " to ".join(f"{end:,.{0 if end >= 100 else 1 if end >= 1 else 2}f}" for end in interval)


def _coverage(share: float) -> str:
    return f"{share:.1%}" if 0 < min(share, 1 - share) < 0.02 else f"{share:.0%}"


def _share(share: float) -> str:
    return "all" if share == 1 else "none" if not share else f"{min(max(share, 0.01), 0.99):.0%}"


def _interval(fit: Fit, coverage: float) -> str:
    if (margin := fit.margin(coverage)) is None:
        return ""
    drain = fit.drain(coverage)
    return f" (95% CI {figure(max(0, drain - margin))} to {figure(drain + margin)})"
