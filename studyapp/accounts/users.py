"""Creates accounts and API tokens."""

from collections.abc import Sequence

from django.core.exceptions import ValidationError
from django.db import transaction

from studyapp.accounts.invitations import invite
from studyapp.accounts.roles import add_roles
from studyapp.errors import Refusal
from studyapp.models import Study, User
from studyapp.tokens import new_token


def issue_api_token(user: User) -> str:
    """Create and return an API token. Only its hash is stored."""
    token, hashed = new_token("user")
    user.api_tokens.create(token_hash=hashed)
    return token


@transaction.atomic
def add_user(study: Study, name: str, roles: Sequence[str]) -> tuple[str, str]:
    """Give roles to a new or existing account. Return an invitation's path and an API token."""
    name = User.normalize_username(name.strip())
    user = User.objects.filter(username__iexact=name).first()
    if user is None:
        user = User(username=name)
        user.set_unusable_password()
        try:
            user.full_clean()
        except ValidationError:
            raise Refusal(
                f"{name!r} cannot be a user name. Use up to 150 letters, digits and . @ + - _"
            ) from None
        user.save()
    add_roles(study, user, roles, by=None)
    return invite(study, note=user.username, user=user), issue_api_token(user)
