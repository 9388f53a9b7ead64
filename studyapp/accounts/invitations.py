"""Invites people with one-time links, so that nobody is ever given a password."""

from collections.abc import Sequence
from datetime import timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse
from django.utils import timezone

from studyapp.accounts.roles import add_roles
from studyapp.errors import Conflict
from studyapp.models import Invitation, Study, User
from studyapp.tokens import new_token, token_hash

LIFETIME = timedelta(days=7)


def invite(
    study: Study | None, roles: Sequence[str] = (), *, note: str = "", user: User | None = None
) -> str:
    """Create an invitation and return its path. With no study, it makes an administrator."""
    token, hashed = new_token("invite")
    Invitation.objects.create(
        token_hash=hashed,
        study=study,
        roles=list(roles),
        note=note,
        user=user,
        expires_at=timezone.now() + LIFETIME,
    )
    return reverse("invitation", args=[token])


@transaction.atomic
def invite_first_administrator() -> str | None:
    """Return the path of a new invitation for the first administrator, or None if there is one."""
    Invitation.objects.filter(study=None).delete()
    return None if User.objects.filter(is_superuser=True).exists() else invite(None)


def open_invitations() -> QuerySet[Invitation]:
    """Return the invitations that are neither used nor expired."""
    return Invitation.objects.filter(used_at=None, expires_at__gt=timezone.now())


def find(token: str) -> Invitation | None:
    """Return the open invitation that has this token, if any."""
    return open_invitations().filter(token_hash=token_hash(token)).first()


@transaction.atomic
def accept(invitation: Invitation, user: User) -> None:
    """Save the user, who may be new, and give them what the invitation offers."""
    # Two people with one link: only the first update finds it unused.
    if not open_invitations().filter(pk=invitation.pk).update(used_at=timezone.now()):
        raise Conflict("This invitation has been used.")
    if invitation.study is None:
        user.is_superuser = True
    user.save()
    if invitation.study is not None:
        add_roles(invitation.study, user, invitation.roles, by=user)
