"""The page that describes the API. It needs no script."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from studyapp.web.openapi import description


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
