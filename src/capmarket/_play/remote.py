"""A sandbox market behind a gateway."""

import secrets
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Self

from capmarket._play.sandbox import SandboxError
from capmarket.client import ApiError, Client, Outcome, Progress
from capmarket_core.messages.base import Command
from capmarket_core.messages.processing import CommandRefused
from capmarket_core.messages.wire import Record
from capmarket_read.rows import R

_TIMEOUT_SECONDS = 180
_POLL_SECONDS = 10


class RemoteSandbox:
    """A new sandbox, whose id is `market`. It needs an operator's key, and outlasts a restart."""

    def __init__(self, url: str, key: str, *, timeout_seconds: float = _TIMEOUT_SECONDS) -> None:
        self.market = f"sandbox-{datetime.now(UTC):%Y%m%d-%H%M%S}-{secrets.token_hex(4)}"
        self._url, self._key, self._timeout_seconds = url, key, timeout_seconds
        self._next_deadline: datetime | None = None
        with self._in_words():
            self._client = Client(url, key, timeout_seconds=timeout_seconds)
        self._market = self._client.market(self.market)

    def __enter__(self) -> Self:
        """Check the address and the key, so that a wrong one shows at once."""
        try:
            with self._in_words(), Client(self._url, self._key, timeout_seconds=2) as client:
                if (role := client.me().role) != "operator":
                    raise SandboxError(f"playing a case needs an operator's key, not a {role}'s")
        except SandboxError:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._client.close()

    def play(self, commands: Sequence[Command]) -> list[CommandRefused | None]:
        if not commands:
            return []
        with self._in_words():
            refusals = [self._refusal(outcome) for outcome in self._market.send_all(commands)]
            self._next_deadline = self._when_quiet().next_deadline
        return refusals

    def next_deadline(self) -> datetime | None:
        return self._next_deadline

    def rows(self, kind: type[R], /, **filters: str) -> list[R]:
        assert kind.spec.route is not None
        with self._in_words():
            return list(self._market.items(kind.spec.route.path, kind, **filters))

    def records(self) -> list[Record]:
        with self._in_words():
            return [Record.model_validate_json(data) for data in self._market.journal()]

    def _when_quiet(self) -> Progress:
        deadline = time.monotonic() + self._timeout_seconds
        while time.monotonic() < deadline:
            progress = self._market.progress(wait_seconds=_POLL_SECONDS)
            for stream, error in progress.halted.items():
                raise SandboxError(f"{stream} failed on the market {self.market}: {error}")
            if progress.quiet:
                return progress
        raise self._too_slow()

    def _refusal(self, outcome: Outcome) -> CommandRefused | None:
        if outcome.status == "pending":
            raise self._too_slow()
        if outcome.status == "invalid":
            raise SandboxError(f"the gateway would not take a command: {outcome.message}")
        if outcome.accepted:
            return None
        return CommandRefused(reason=outcome.reason or "", message=outcome.message or "")

    def _too_slow(self) -> SandboxError:
        return SandboxError(
            f"a step of the market {self.market} was not over after {self._timeout_seconds:g} s; "
            "the gateway's /healthz says what is down"
        )

    @contextmanager
    def _in_words(self) -> Iterator[None]:
        try:
            yield
        except ApiError as error:
            raise SandboxError(error.detail) from error
        except ValueError as error:
            raise SandboxError(str(error)) from error
