"""The API's OpenAPI description, and a page made from it that needs no script."""

from functools import cache
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = "studyapp.api.BearerAuthentication"
    match_subclasses = True

    def __init__(self, target: Any) -> None:
        super().__init__(target)
        self.name = type(target).__name__.removesuffix("Authentication")

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class BrowserScheme(OpenApiAuthenticationExtension):
    target_class = "studyapp.api.BrowserAuthentication"
    name = "Browser"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "apiKey", "in": "cookie", "name": "sessionid"}


@cache
def description() -> dict[str, Any]:
    return SchemaGenerator().get_schema(public=True)


class Description(APIView):
    @extend_schema(responses=dict)
    def get(self, request: Request) -> Response:
        """This API, in OpenAPI 3."""
        return Response(description())


def reference_page(request: HttpRequest) -> HttpResponse:
    routes = [
        {
            "method": method.upper(),
            "path": path,
            "about": operation.get("description", ""),
            "takes": [
                (one["name"], _kind(one["schema"]), one.get("description", ""))
                for one in operation.get("parameters", [])
                if one["in"] != "path"
            ]
            + _fields(operation.get("requestBody", {})),
            "gives": _fields(next(iter(operation["responses"].values()))),
        }
        for path, operations in description()["paths"].items()
        for method, operation in operations.items()
    ]
    return render(request, "studyapp/api.html", {"routes": routes})


def _resolved(schema: dict[str, Any]) -> dict[str, Any]:
    schema = (schema.get("allOf") or schema.get("oneOf") or [schema])[0]
    name = schema.get("$ref", "").rpartition("/")[2]
    return description()["components"]["schemas"].get(name, schema)


def _kind(schema: dict[str, Any]) -> str:
    schema = _resolved(schema)
    if "items" in schema:
        return f"list of {_kind(schema['items'])}"
    if "properties" in schema:
        return f"{{{', '.join(schema['properties'])}}}"
    return (
        " | ".join(map(str, schema.get("enum", [])))
        or schema.get("format")
        or schema.get("type", "any")
    )


def _fields(body: dict[str, Any]) -> list[tuple[str, str, str]]:
    kinds = list(body.get("content", {}).values())
    schema = _resolved(kinds[0]["schema"]) if kinds else {}
    if page := schema.get("properties", {}).get("results"):
        schema = _resolved(page["items"])
    fields = schema.get("properties", {})
    return [(name, _kind(one), one.get("description", "")) for name, one in fields.items()]
