"""Says what was counted over some days, and who has more episodes than usual."""

from collections.abc import Sequence

from models_ml.measures.counting import LEAST_SECONDS_FOR_A_RATE
from models_ml.models import DayMeasure
from models_ml.verdicts.verdict import (
    COUGHS,
    UPLOAD,
    Step,
    Tone,
    Verdict,
    counted,
    decimal,
    listed,
    name_of,
    without_a_model,
)
from studyapp.targets import Target
from studyapp.templatetags.display import duration

MOST_NAMED = 5
SEE_WHY = Step(
    "see under Rates which audio is waiting or left out", (), "See the rates", "measures"
)


def counts_verdict(
    totals: Sequence[DayMeasure],
    models: Sequence[int],
    rising: Sequence[str],
    *,
    is_filtered: bool,
    has_recordings: bool,
    sound: Target = COUGHS,
    needs_model: bool = False,
) -> Verdict:
    """Sum up each participant's totals. `rising` has the codes of those who are in a rise now."""
    if not totals and is_filtered:
        return Verdict("Nothing was counted on these days.", step=Step("choose other days"))
    if not totals and has_recordings and needs_model:
        return without_a_model("Nothing is counted yet.", sound)
    if not totals:
        return Verdict("No audio has been counted yet.", step=SEE_WHY if has_recordings else UPLOAD)
    seconds, episodes = sum(one.recorded_s for one in totals), sum(one.episodes for one in totals)
    finding = (
        f"{'On the chosen days' if is_filtered else 'So far'} the count is "
        f"{counted(episodes, f'{sound.one} episode')} in {duration(seconds)} of audio from "
        f"{counted(len(totals), 'participant')}"
    )
    if seconds >= LEAST_SECONDS_FOR_A_RATE:
        finding += f", or {decimal(3600 * episodes / seconds)} an hour"
    caveats = ["These are people's marks, since no model has scored this audio yet."]
    if models:
        caveats = [
            "It uses people's marks where they listened, and the detections of "
            f"{listed([name_of(number) for number in models])} elsewhere. It is not corrected for "
            f"false alarms or missed {sound.many}, and it changes with new labels and models."
        ]
    if not rising:
        step = Step("use Rates for any figure that you report", (), "See the rates", "measures")
        return Verdict(f"{finding}.", caveats, step=step)
    who = listed(rising) if len(rising) <= MOST_NAMED else counted(len(rising), "participant")
    caveats.append(f"Lately the model counts more than usual for {who}.")
    step = Step("open whoever is marked Recent rise, and listen to the clips behind it")
    return Verdict(f"{finding}.", caveats, Tone.WARNING, step)
