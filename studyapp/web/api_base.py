"""Authentication and validation that every endpoint of the API is built on."""

from typing import Any

from django.db.models import QuerySet
from rest_framework.authentication import (
    BaseAuthentication,
    SessionAuthentication,
    get_authorization_header,
)
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request
from rest_framework.serializers import Serializer

from studyapp.models import ApiToken, User
from studyapp.server.prepared_queries import prepared
from studyapp.tokens import token_hash


class BearerAuthentication(BaseAuthentication):
    """The base for tokens that come as `Authorization: Bearer TOKEN`."""

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"

    def presented_hash(self, request: Request) -> str | None:
        scheme, _, token = get_authorization_header(request).decode("latin-1").partition(" ")
        return token_hash(token.strip()) if scheme.lower() == "bearer" else None


class UserTokenAuthentication(BearerAuthentication):
    """Authenticates a script by a person's API token."""

    def authenticate(self, request: Request) -> tuple[User, ApiToken] | None:
        presented = self.presented_hash(request)
        if presented is None:
            return None
        for token in _tokens_with(presented):
            return token.user, token
        raise AuthenticationFailed("This is not a person's API token, or it was revoked.")


@prepared
def _tokens_with(digest: str) -> QuerySet[ApiToken]:
    return ApiToken.objects.select_related("user").filter(token_hash=digest, user__is_active=True)


class BrowserAuthentication(SessionAuthentication):
    """Authenticates a page by its login.

    A page says whose it is, so that what it still has to send waits if someone else signs in.
    """

    def authenticate(self, request: Request) -> tuple[Any, Any] | None:
        found = super().authenticate(request)
        expected = request.headers.get("X-Tussis-User")
        if found and expected and expected != str(found[0].pk):
            raise AuthenticationFailed("Someone else is now signed in on this browser.")
        return found


def validated(serializer_class: type[Serializer], request: Request) -> dict[str, Any]:
    """Return the request's data as the serializer reads it, or reply with 400."""
    serializer = serializer_class(data=request.data)
    serializer.is_valid(raise_exception=True)
    return serializer.validated_data


class AcceptAnyMediaType(DefaultContentNegotiation):
    """Ignores the Accept header, since a client may ask for audio or a ZIP."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type
