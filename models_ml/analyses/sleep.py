"""Sleep and wake, snores, movement and coughs, from a night of bedside audio."""

from collections.abc import Iterable

from models_ml.analyses.interface import (
    Adds,
    Analysis,
    Block,
    Context,
    Evidence,
    Input,
    Metric,
    Value,
)
from models_ml.analyses.parts.sleep import psqi
from models_ml.analyses.parts.sleep.heard import RATE


def _default(blocks: Iterable[Block], context: Context) -> Iterable[Value]:
    from models_ml.analyses.parts.sleep.nights import by_default

    return by_default(blocks, context)


def _isleep(blocks: Iterable[Block], context: Context) -> Iterable[Value]:
    from models_ml.analyses.parts.sleep.nights import by_isleep

    return by_isleep(blocks, context)


def _component(key: str) -> Metric:
    return Metric(key, key.replace("psqi_", "PSQI-style "), "0 to 3", Adds.WHOLE, False, 0, (0, 3))


def _minutes(key: str, title: str) -> Metric:
    return Metric(key, title, "minutes", Adds.WHOLE, False, 0, (0, 24 * 60))


ANALYSIS = Analysis(
    name="sleep",
    title="Sleep",
    summary=(
        "Sleep and wake by the minute, with movement, snores and coughs, from a phone within 2 m "
        "of the bed. It needs unbroken audio in which the sleeper can be heard: recording 2 "
        "minutes in every 10 gives no sleep values."
    ),
    version=1,
    reads=Input("audio", RATE),
    metrics=(
        Metric(
            "sleep_efficiency", "Sleep efficiency", "%", Adds.WHOLE, decimals=0, possible=(0, 100)
        ),
        Metric("awake", "Awake", "minutes", Adds.SUM, decimals=0),
        Metric("movement", "Movements", "movements", Adds.EVENTS, decimals=0),
        Metric("snore", "Snores", "snores", Adds.EVENTS, decimals=0),
        Metric("cough", "Coughs in bed", "coughs", Adds.EVENTS, decimals=0),
        _minutes("minutes_asleep", "Time asleep"),
        _minutes("minutes_in_bed", "Time in bed"),
        _minutes("sleep_latency", "Time to fall asleep"),
        _minutes("sleep_period", "Sleep onset to final waking"),
        *map(_component, psqi.METRICS),
    ),
    evidence=Evidence(
        source="iSleep (Hao 2015), rebuilt with seven bands and a hidden Markov model of waking.",
        tested_on="Generated nights only. It has never been compared with a real night's sleep.",
        result=(
            "On 30 generated nights, 99.5% of minutes were right, and 96.5% of snores and 72% of "
            "coughs were found. It found no snore in 31 minutes of real speech and backgrounds."
        ),
        limits=(
            "Lying still and awake counts as sleep, and talk or television counts as wake. The "
            "PSQI-style components are estimates from sound, not the questionnaire."
        ),
        is_generated_only=True,
    ),
    methods={"default": _default, "isleep": _isleep},
    period="night",
    uses=("detections", "beside", "usual_sleep"),
    weekly=psqi.components,
)
