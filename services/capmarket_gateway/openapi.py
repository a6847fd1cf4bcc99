"""The OpenAPI document. Routes parse their own bodies, so those schemas are added here."""

import inspect
from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from capmarket_core.api import JSON_LINES, CommandLine, KeyRequest, ProblemDetails, SetupRequest
from capmarket_core.messages.catalog import EVENTS
from capmarket_gateway.command_routes import COMMAND_ROUTES
from capmarket_gateway.routes.reads import shared_schemas

_REFERENCE = "#/components/schemas/{model}"
# The suffix keeps these apart from the views' schemas, some of which have the same names.
_INPUT_REFERENCE = _REFERENCE + "Input"


def request_body(kind: type[BaseModel], example: object, *, lines: bool = False) -> dict[str, Any]:
    """A route's `openapi_extra`. With `lines`, the schema and the example are of one line."""
    schema = {"$ref": _INPUT_REFERENCE.format(model=kind.__name__)}
    content: dict[str, Any] = {"application/json": {"schema": schema, "example": example}}
    body = {"required": True, "content": content}
    if lines:
        content[JSON_LINES] = {"schema": {"type": "string"}}  # OpenAPI 3.1 cannot say more.
        body["description"] = f"One {kind.__name__} a line. A single line is also plain JSON."
    return {"requestBody": body}


def tags() -> list[dict[str, str]]:
    """The document's topics in order. The last has no routes, and lists the journal's events."""
    rows = [
        f"| `{name}` | {' '.join(description_of(kind).split())} | {_field_names(kind)} |"
        for name, kind in sorted(EVENTS.items())
    ]
    events = "\n".join(
        [
            "The events in the records that `GET /v1/markets/{market}/journal` gives.\n",
            "| Type | What it records | Fields |",
            "|---|---|---|",
            *rows,
        ]
    )
    topics = [{"name": topic} for topic in COMMAND_ROUTES]
    return [*topics, {"name": "Journal events", "description": events}]


def description_of(kind: type[BaseModel]) -> str:
    """A message's own docstring, never that of its base class."""
    return inspect.cleandoc(kind.__doc__ or "")


def complete_openapi(app: FastAPI) -> None:
    """Add the schemas of request bodies and of problems to the application's document."""
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        if app.openapi_schema is None:
            schemas = generate()["components"]["schemas"]
            schemas |= shared_schemas(_REFERENCE)
            inputs = _schemas((CommandLine, KeyRequest, SetupRequest), _INPUT_REFERENCE)
            schemas |= {f"{name}Input": schema for name, schema in inputs.items()}
            schemas |= _schemas((ProblemDetails,), _REFERENCE)
        assert app.openapi_schema is not None
        return app.openapi_schema

    app.openapi = openapi  # type: ignore[method-assign]


def _field_names(kind: type[BaseModel]) -> str:
    return ", ".join(f"`{name}`" for name in kind.model_fields if name != "type")


def _schemas(kinds: tuple[type[BaseModel], ...], reference: str) -> dict[str, Any]:
    _, document = models_json_schema([(k, "validation") for k in kinds], ref_template=reference)
    return dict(document["$defs"])
