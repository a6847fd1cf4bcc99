"""Every error as an RFC 9457 problem with a stable `reason`."""

from collections.abc import Iterable, Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from capmarket_core.api import Fault, Outcome, ProblemDetails
from capmarket_core.runtime.ports import Unavailable
from capmarket_core.tables import faults as tables
from capmarket_gateway.keys import without_secrets
from capmarket_read.errors import BadCursor, Forbidden, NotFound

PROBLEM_JSON = "application/problem+json"
MAX_FAULTS = 20
_MAX_FAULT_LENGTH = 300


class Problem(Exception):
    """An error that ends a request. `members` are further fields of `ProblemDetails`."""

    def __init__(
        self,
        status: int,
        reason: str,
        detail: str,
        headers: Mapping[str, str] | None = None,
        **members: Any,
    ) -> None:
        super().__init__(detail)
        self.status, self.reason, self.detail = status, reason, detail
        self.headers = dict(headers or {})
        self.members = members

    def as_outcome(self, key: str | None, line: int | None) -> Outcome:
        """The problem as the outcome of one line, where the other lines go on."""
        return Outcome(
            key=key, status="invalid", reason=self.reason, message=self.detail, line=line
        )

    def response(self) -> Response:
        body = ProblemDetails(
            type=f"urn:capmarket:problem:{self.reason}",
            title=self.reason.replace("-", " ").capitalize(),
            status=self.status,
            detail=self.detail,
            reason=self.reason,
            **self.members,
        )
        content = body.model_dump_json(exclude_none=True)
        return Response(content, self.status, self.headers, PROBLEM_JSON)


def forbidden(detail: str) -> Problem:
    return Problem(403, "forbidden", detail)


def too_large(detail: str) -> Problem:
    return Problem(413, "too-large", detail)


def unavailable(error: Unavailable) -> Problem:
    return Problem(503, "unavailable", str(error), {"Retry-After": "1"}, part=error.part)


def invalid(errors: Iterable[Mapping[str, Any]]) -> Problem:
    """Pydantic's errors as a problem. It leaves out the values, which may be secrets."""
    found = list(errors)
    if found[0]["type"] == "json_invalid":
        return Problem(400, "malformed-json", plain(found[0]["msg"]))
    faults = [
        Fault(field=plain(".".join(map(str, each["loc"]))), message=plain(_message(each)))
        for each in found[:MAX_FAULTS]
    ]
    detail = "; ".join(f"{f.field}: {f.message}" if f.field else f.message for f in faults)
    if len(found) > MAX_FAULTS:
        detail += f"; and {len(found) - MAX_FAULTS} more"
    return Problem(422, "invalid-request", detail, errors=faults)


def faulty(reason: str, consequence: str, faults: Sequence[tables.Fault]) -> Problem:
    """The faults of uploaded files as a problem. Its detail gives the first."""
    more = f" Further faults: {len(faults) - 1:,}." if faults[1:] else ""
    detail = f"{consequence}: {plain(str(faults[0]))}{more}"
    return Problem(422, reason, detail, errors=listed(faults))


def listed(faults: Sequence[tables.Fault]) -> list[Fault]:
    """A reader's faults or warnings, as the API gives them."""
    return [
        Fault(
            file=plain(fault.file),
            line=fault.line,
            field=plain(fault.column or ""),
            message=f"{plain(fault.message)}. {plain(fault.remedy)}",
        )
        for fault in faults[: tables.MAX_LISTED]
    ]


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """OpenAPI's entries for a route's problems."""
    schema = {"$ref": f"#/components/schemas/{ProblemDetails.__name__}"}
    return {
        status: {"description": _MEANINGS[status], "content": {PROBLEM_JSON: {"schema": schema}}}
        for status in statuses
    }


def answer_errors_as_problems(app: FastAPI) -> None:
    async def answer(request: Request, error: Exception) -> Response:
        return _as_problem(error).response()

    of_reads = Unavailable, NotFound, Forbidden, BadCursor
    for kind in (Problem, RequestValidationError, HTTPException, ClientDisconnect, *of_reads):
        app.add_exception_handler(kind, answer)
    app.add_exception_handler(Exception, answer)  # The server still logs these.


def _as_problem(error: Exception) -> Problem:
    match error:
        case Problem():
            return error
        case Unavailable():
            return unavailable(error)
        case NotFound():
            return Problem(404, "not-found", plain(str(error)))
        case Forbidden():
            return forbidden(str(error))
        case BadCursor():
            return Problem(422, "bad-cursor", str(error))
        case RequestValidationError():
            return invalid(error.errors())
        case ClientDisconnect():
            return Problem(400, "incomplete-body", "the connection ended before the body did")
        case HTTPException():
            status = HTTPStatus(error.status_code)
            reason = status.name.lower().replace("_", "-")
            return Problem(status, reason, status.description, error.headers)
    return Problem(500, "internal-error", "the gateway failed; its log has the cause")


def _message(error: Mapping[str, Any]) -> str:
    if error["type"] == "union_tag_invalid":
        return "the type names no command; /openapi.json lists them"
    return str(error["msg"]).removeprefix("Value error, ")


def plain(text: str) -> str:
    """A message that may quote the request, made fit to send back."""
    return without_secrets(text)[:_MAX_FAULT_LENGTH].encode(errors="replace").decode()


_MEANINGS = {
    400: "The body cannot be read",
    401: "The API key is missing, unknown or revoked",
    403: "This key may not do that",
    404: "There is no such thing",
    408: "The body stopped arriving",
    409: "Refused, for the named reason",
    413: "It exceeds a limit on size or rows",
    415: "The body is compressed, or is a form",
    422: "A field is wrong, or the idempotency key was used for another command",
    429: "It exceeds a limit on rate; see Retry-After",
    503: "The named part is down. Retry with the same idempotency key",
}
