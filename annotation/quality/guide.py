"""Keeps the study's labelling guide."""

from studyapp.models import Study

FIRST_GUIDE = """\
A cough is a sudden, forced burst of air, often followed by a short voiced sound.

Mark episodes. Coughs less than a second apart are one episode. Start at the first burst and \
end where the last dies away.

If an episode shows ticks, leave one at the start of each cough: where the burst begins, and not \
at the voiced sound that may follow it. A cough that began before the clip gets none.

Not coughs: throat clearing (softer, with no burst), sneezes, laughter, sighs, and doors or dishes.

Mark every cough, whoever it comes from. Then choose its source: one that is distant, or sounds \
as if from a loudspeaker, is probably not the participant's.

In the coarse stage, unsure means Yes. In the fine stage, mark it with low confidence.

Flag a clip as private if it gives away who someone is, or holds something that nobody should hear.\
"""


def guide_of(study: Study) -> str:
    """Return the study's latest guide, or the standard one if it has none."""
    latest = study.guides.order_by("pk").last()
    return latest.text if latest else FIRST_GUIDE
