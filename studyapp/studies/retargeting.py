"""Changing a study's target or episode gap, which it can do only while nothing rests on them."""

from django.utils.text import capfirst, get_text_list

from studyapp import hooks
from studyapp.models import Study
from studyapp.targets import PRESETS, target_of

TARGET_SETTINGS = ("target", "episode_gap")


def target_choices(study: Study) -> list[tuple[str, str]]:
    """Return the presets and then the study's other labels, each as its key and its name."""
    keys = dict.fromkeys((*PRESETS, *hooks.label_keys.collect(study)))
    return [(key, capfirst(target_of(key).one)) for key in keys]


def why_target_is_fixed(study: Study) -> str:
    """Say why the target and the episode gap cannot change, or return nothing if they can."""
    ties = get_text_list(list(hooks.target_ties.collect(study)), "and")
    if not ties:
        return ""
    return (
        f"The target and the episode gap cannot change, since the study has {ties}. "
        "For others, create a new study."
    )


def follow_preset(before: Study, changed: Study) -> list[str]:
    """Give `changed` the settings that suit its new target, and return their names.

    A setting that someone chose, now or earlier, stays as it is.
    """
    old, new = before.sound.first_settings, changed.sound.first_settings
    followed = []
    for name in old | new:
        usual = Study._meta.get_field(name).get_default()  # type: ignore[union-attr]
        is_untouched = getattr(before, name) == getattr(changed, name) == old.get(name, usual)
        # Single coughs are no matter of choice: only a cough study has them.
        if (is_untouched or name == "count_coughs") and getattr(changed, name) != new.get(
            name, usual
        ):
            setattr(changed, name, new.get(name, usual))
            followed.append(name)
    return followed
