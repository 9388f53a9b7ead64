"""Builds the API's OpenAPI description."""

from functools import cache
from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.generators import SchemaGenerator


class BearerScheme(OpenApiAuthenticationExtension):
    """Describes token authentication to drf-spectacular."""

    target_class = "studyapp.web.api_base.BearerAuthentication"
    match_subclasses = True

    def __init__(self, target: Any) -> None:
        super().__init__(target)
        self.name = type(target).__name__.removesuffix("Authentication")

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class BrowserScheme(OpenApiAuthenticationExtension):
    """Describes a browser's login to drf-spectacular."""

    target_class = "studyapp.web.api_base.BrowserAuthentication"
    name = "Browser"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "apiKey", "in": "cookie", "name": "sessionid"}


@cache
def description() -> dict[str, Any]:
    """Return the OpenAPI description of the whole API."""
    return SchemaGenerator().get_schema(public=True)
