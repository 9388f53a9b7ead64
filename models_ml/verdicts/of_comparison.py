"""Says which of some models did best on the same examples, and how little that proves."""

from collections.abc import Mapping, Sequence

from models_ml.models import FEW_COUGHS
from models_ml.training.takeover import MARGIN, is_better
from models_ml.verdicts.verdict import COUGHS, Tone, Verdict, counted, sentence
from studyapp.targets import Target


def comparison_verdict(
    sides: Sequence[tuple[str, Mapping[str, float]]], coughs: int, sound: Target = COUGHS
) -> Verdict:
    """Judge some names and their figures by average precision, which needs no threshold."""
    if len(sides) < 2:
        how = "Train every detector, a button for researchers, trains them on today's labels."
        return Verdict("No two detectors have been trained on the same labels yet.", [how])
    scores = sorted(((one["average_precision"], name) for name, one in sides), reverse=True)
    (best, first), (next_best, second) = scores[:2]
    figures = f"average precision {best:.3f} against {next_best:.3f}"
    finding = f"{first} did better than {second} in this test: {figures}."
    if not is_better(best, next_best):
        finding = f"{first} and {second} are within {MARGIN} of each other: {figures}."
    elif len(sides) > 2:
        finding = f"{first} did best in this test, ahead of {second}: {figures}."
    finding = sentence(finding)
    basis = f"This rests on {counted(coughs, 'example')} with {sound.a}"
    if coughs < FEW_COUGHS:
        return Verdict(finding, [f"{basis}, so any difference may well be chance."], Tone.WARNING)
    return Verdict(finding, [f"{basis}. It has no interval, so a small difference may be chance."])
