"""Changes the roles that a person holds in a study."""

from collections.abc import Iterable

from django.db import transaction

from studyapp import audit
from studyapp.errors import Conflict
from studyapp.models import Membership, Role, Study, User
from studyapp.web.access import roles_in


@transaction.atomic
def set_roles(study: Study, user: User, roles: Iterable[str], *, by: User | None) -> None:
    """Give a user exactly these roles, and log it. The last coordinator cannot be removed."""
    # Two coordinators who remove each other at once must not leave the study with none.
    study.lock()
    wanted = set(roles)
    held = roles_in(study, user)
    if wanted == held:
        return
    others = study.memberships.filter(role=Role.COORDINATOR).exclude(user=user)
    if Role.COORDINATOR in held - wanted and not others.exists():
        raise Conflict("A study needs a coordinator. Give someone else that role first.")
    study.memberships.filter(user=user, role__in=held - wanted).delete()
    Membership.objects.bulk_create(
        Membership(study=study, user=user, role=role) for role in wanted - held
    )
    audit.record(study, by, "change roles", f"{user}: {', '.join(sorted(wanted)) or 'none'}")


@transaction.atomic
def add_roles(study: Study, user: User, roles: Iterable[str], *, by: User | None) -> None:
    """Give a user these roles on top of those that they hold."""
    set_roles(study, user, roles_in(study, user) | set(roles), by=by)
