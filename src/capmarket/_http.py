"""The client's connection: requests that are tried again until the gateway answers."""

import random
import time
from collections.abc import Callable
from typing import Any, TypeVar

import httpx
from pydantic import ValidationError

from capmarket_core.api import ProblemDetails

_RETRYABLE = frozenset({408, 429, 502, 503, 504})
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.05, 1.0
_TIMEOUT = httpx.Timeout(120, connect=5)

T = TypeVar("T")


class ApiError(Exception):
    """The request failed. Programs should go by `reason`, which is a stable name.

    `status` is None if no answer came. A command may then have taken effect: send it again with
    `key`, its idempotency key, to find out.
    """

    def __init__(
        self, reason: str, detail: str, status: int | None = None, key: str | None = None
    ) -> None:
        super().__init__(reason, detail, status, key)
        self.reason, self.detail, self.status, self.key = reason, detail, status, key

    def __str__(self) -> str:
        return f"{self.reason}: {self.detail}"


class Refused(ApiError):
    """The market refused a command, which had no effect."""


class Connection:
    """An HTTP session with one gateway and one API key."""

    def __init__(self, url: str, key: str, timeout_seconds: float) -> None:
        if not (key.isascii() and key.isprintable() and key.strip()):
            raise ValueError("an API key is one line of ASCII characters")
        try:
            address = httpx.URL(url)
        except httpx.InvalidURL as error:
            raise ValueError(f"{url!r} is not a gateway's address: {error}") from None
        if address.scheme not in ("http", "https") or not address.host:
            raise ValueError(f"{url!r} is not a gateway's address, such as http://127.0.0.1:8000")
        self.timeout_seconds = timeout_seconds
        self.http = httpx.Client(
            base_url=address, headers={"Authorization": f"Bearer {key.strip()}"}, timeout=_TIMEOUT
        )

    def request(self, method: str, path: str, **options: Any) -> httpx.Response:
        """Make a request, with retries. It must be safe to repeat."""
        return self.retrying(lambda: checked(self.http.request(method, path, **options)))

    def retrying(self, attempt: Callable[[], T]) -> T:
        deadline, pause = None, _FIRST_PAUSE_SECONDS
        while True:
            try:
                return attempt()
            except httpx.RequestError as error:
                cause = str(error) or type(error).__name__
                failure = ApiError("unreachable", f"no answer from {self.http.base_url}: {cause}")
            except ApiError as error:
                if error.status not in _RETRYABLE:
                    raise
                failure = error
            deadline = deadline or time.monotonic() + self.timeout_seconds
            if time.monotonic() >= deadline:
                raise failure
            time.sleep(pause * random.uniform(0.5, 1))  # So that clients do not return as one.
            pause = min(pause * 2, _LONGEST_PAUSE_SECONDS)


def checked(response: httpx.Response) -> httpx.Response:
    if response.is_success:
        return response
    try:
        problem = ProblemDetails.model_validate_json(response.read())
    except ValidationError:
        detail = f"{response.url} answered {response.status_code} {response.reason_phrase}"
        raise ApiError("unexpected-answer", detail, response.status_code) from None
    kind = ApiError if problem.key is None else Refused
    raise kind(problem.reason, problem.detail, problem.status, problem.key)
