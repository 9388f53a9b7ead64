"""Creates a study."""

import re

from django.db import IntegrityError, transaction

from studyapp import hooks
from studyapp.accounts.roles import set_roles
from studyapp.errors import Conflict, Refusal
from studyapp.models import Role, Study, User
from studyapp.targets import COUGH, target_named
from studyapp.times import zone_name


@transaction.atomic
def create_study(
    slug: str,
    *,
    name: str = "",
    time_zone: str = "UTC",
    creator: User | None = None,
    is_demo: bool = False,
    track_adherence: bool = True,
    target: str = COUGH,
) -> Study:
    """Create a study. Its creator gets every role, since in a small lab one person does it all.

    `target` names the sound that it looks for, whose preset gives its first settings.
    """
    if not re.fullmatch(r"[A-Za-z0-9_-]{1,50}", slug):
        raise Refusal(f"{slug!r} cannot be a short name. Use up to 50 letters, digits, - and _.")
    sound = target_named(target)
    try:
        study = Study.objects.create(
            slug=slug,
            name=(name or slug)[:120],
            time_zone=zone_name(time_zone),
            is_demo=is_demo,
            track_adherence=track_adherence,
            target=sound.key,
            **sound.first_settings,
        )
    except IntegrityError:
        raise Conflict(f"There is already a study called {slug}.") from None
    if creator is not None:
        set_roles(study, creator, Role.values, by=creator)
    hooks.study_created.run(study)
    return study
