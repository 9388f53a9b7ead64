"""Keeps the study's labelling guide."""

from studyapp.models import Study
from studyapp.targets import COUGH, COUGHS, Target

# What each target is, how to mark it, and what it is not. `{gap}` is the study's episode gap.
_COUGH = """\
A cough is a sudden, forced burst of air, often followed by a short voiced sound.

Mark episodes. Coughs less than {gap} apart are one episode. Start at the first burst and \
end where the last dies away.

If an episode shows ticks, leave one at the start of each cough: where the burst begins, and not \
at the voiced sound that may follow it. A cough that began before the clip gets none.

Not coughs: throat clearing (softer, with no burst), sneezes, laughter, sighs, and doors or dishes.\
"""
_SNORE = """\
A snore is a low rattle or flutter in the throat during sleep, most often on a breath in. \
It usually lasts from half a second to two seconds, and comes again with the next breath.

Mark each snore by itself, from where the rattle begins to where it ends. Snores less than {gap} \
apart, as on one breath in and out, are one episode.

Not snores: heavy breathing with no rattle, a whistling nose, groans, talking, bedclothes, and \
fans or traffic.\
"""
_WHEEZE = """\
A wheeze is a continuous, musical tone in a breath, most often a breath out. It lasts at least a \
tenth of a second, and shows in the spectrogram as one or more thin lines, level or gliding.

Mark each wheeze from where the tone begins to where it ends. Wheezes less than {gap} apart are \
one episode.

Not wheezes: crackles (brief pops), ordinary breath noise, heartbeats, crying or talking, \
a whistling nose, and rubbing on the microphone.\
"""
_ANY_OTHER = """\
This study looks for {many}.

Mark episodes, each from where the sound begins to where it ends. Sounds less than {gap} apart \
are one episode.\
"""
_OWN_PARTS = {COUGH: _COUGH, "snore": _SNORE, "wheeze": _WHEEZE}
_FOR_ALL = """

Mark every {each}, whoever it comes from. Then choose its source: one that is distant, or sounds \
as if from a loudspeaker, is probably not the participant's.

In the coarse stage, unsure means Yes. In the fine stage, mark it with low confidence.

Flag a clip as private if it gives away who someone is, or holds something that nobody should hear.\
"""


def standard_guide(sound: Target, episode_gap: float) -> str:
    """Return the guide that a study has until someone edits it."""
    gap = "a second" if episode_gap == 1 else f"{episode_gap:g} seconds"
    text = _OWN_PARTS.get(sound.key, _ANY_OTHER) + _FOR_ALL
    return text.format(gap=gap, many=sound.many, each=sound.each)


FIRST_GUIDE = standard_guide(COUGHS, 1)


def guide_of(study: Study) -> str:
    """Return the study's latest guide, or the standard one if it has none."""
    latest = study.guides.order_by("pk").last()
    return latest.text if latest else standard_guide(study.sound, study.episode_gap)
