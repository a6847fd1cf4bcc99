"""The OpenAPI document. Routes parse their own bodies, so those schemas are added here."""

from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from capmarket_gateway.models import CommandLine, KeyRequest, ProblemDetails

# The suffix keeps these apart from the views' schemas, some of which have the same names.
_INPUT_REFERENCE = "#/components/schemas/{model}Input"


def request_body(
    kind: type[BaseModel], example: object, media_type: str = "application/json"
) -> dict[str, Any]:
    """A route's `openapi_extra`."""
    schema = {"$ref": _INPUT_REFERENCE.format(model=kind.__name__)}
    content = {media_type: {"schema": schema, "example": example}}
    return {"requestBody": {"required": True, "content": content}}


def complete_openapi(app: FastAPI) -> None:
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        if app.openapi_schema is None:
            schemas = generate()["components"]["schemas"]
            inputs = _schemas((CommandLine, KeyRequest), _INPUT_REFERENCE)
            schemas |= {f"{name}Input": schema for name, schema in inputs.items()}
            schemas |= _schemas((ProblemDetails,), "#/components/schemas/{model}")
        assert app.openapi_schema is not None
        return app.openapi_schema

    app.openapi = openapi  # type: ignore[method-assign]


def _schemas(kinds: tuple[type[BaseModel], ...], reference: str) -> dict[str, Any]:
    _, document = models_json_schema([(k, "validation") for k in kinds], ref_template=reference)
    return dict(document["$defs"])
