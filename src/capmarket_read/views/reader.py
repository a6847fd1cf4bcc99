"""The gateway's reader of the live views."""

from collections.abc import AsyncGenerator, Callable, Sequence
from datetime import UTC, datetime
from typing import TypeVar

from capmarket_read.notice import Notice
from capmarket_read.projections.commands import Outcome, Progress
from capmarket_read.projections.definition import MarketRecord
from capmarket_read.projections.market import MarketSummary, summary_of
from capmarket_read.reader import DEFAULT_LIMIT, MarketReader
from capmarket_read.rows import Page, R
from capmarket_read.viewer import Viewer
from capmarket_read.views import commands, notices
from capmarket_read.views.connection import DEFAULT_NAMESPACE
from capmarket_read.views.layout import channel
from capmarket_read.views.notifier import Notifier
from capmarket_read.views.source import Source

T = TypeVar("T")


class Views:
    """Reads the views on behalf of a `Viewer`, and shows a participant only what is its own.

    Use it from one event loop, and `close` it there. Any method may raise `Unavailable`, or its
    subclass `Rebuilding`, and never shows a part of a rebuild. A market that is not open is
    `NotFound`.
    """

    def __init__(
        self,
        redis_url: str,
        *,
        namespace: str = DEFAULT_NAMESPACE,
        timeout_seconds: float = 2.0,
        clock: Callable[[], datetime] = lambda: datetime.now(UTC),
    ) -> None:
        self._source = Source(redis_url, namespace, timeout_seconds, clock)
        self._notifier = Notifier(self._source.redis, channel(namespace))

    async def close(self) -> None:
        await self._notifier.close()
        await self._source.close()

    async def markets(self) -> list[MarketSummary]:
        """Every open market, by id. Show a participant only the market of its key."""
        _, (stored,) = await self._source.fetch(lambda redis, keys: redis.hgetall(keys.markets))
        records = (MarketRecord.model_validate_json(stored[market]) for market in sorted(stored))
        return [summary_of(record, self._source.clock()) for record in records]

    async def read(self, market: str, viewer: Viewer, query: Callable[[MarketReader], T]) -> T:
        """What a function makes of a market's rows. It runs on a thread."""
        return await self._source.read(market, viewer, query)

    async def page(
        self,
        market: str,
        viewer: Viewer,
        kind: type[R],
        /,
        *,
        cursor: str | None = None,
        limit: int = DEFAULT_LIMIT,
        **filters: object,
    ) -> Page[R]:
        """A page of one type's rows. `cursor` is the `next_cursor` of the page before."""
        return await self.read(market, viewer, lambda rows: rows.page(kind, cursor, limit, filters))

    async def check(self) -> None:
        """Raise unless the views can be read."""
        await self._source.fetch(lambda pipeline, keys: None)

    async def outcome(
        self, market: str, actor: str, key: str, *, fingerprint: str | None = None
    ) -> Outcome | None:
        """What became of the command that `actor` sent under `key`, or None if undecided.

        Pass the caller's own actor. The market need not be open. If the outcome's fingerprint is
        not the one given, the key was used for another body.
        """
        fields = commands.fields_of(actor, [key])
        return (await commands.read_outcomes(self._source, market, fields, [fingerprint]))[0]

    async def outcomes(
        self,
        market: str,
        actor: str,
        keys: Sequence[str],
        *,
        fingerprints: Sequence[str] | None = None,
    ) -> list[Outcome | None]:
        """`outcome` for each key, in one round trip."""
        fields, wanted = commands.fields_of(actor, keys), commands.one_each(fingerprints, keys)
        return await commands.read_outcomes(self._source, market, fields, wanted)

    async def wait_for_outcomes(
        self,
        market: str,
        actor: str,
        keys: Sequence[str],
        seconds: float,
        *,
        fingerprints: Sequence[str] | None = None,
    ) -> list[Outcome | None]:
        """`outcomes`, as soon as all are decided or the time is up. Each is read once written."""
        fields, wanted = commands.fields_of(actor, keys), commands.one_each(fingerprints, keys)
        return await commands.wait_for_outcomes(
            self._source, self._notifier, market, fields, wanted, seconds
        )

    async def progress(self, market: str) -> Progress:
        """All of a market's streams at one instant. Read it after the outcomes of a step."""
        return await commands.read_progress(self._source, market)

    async def wait_until_quiet(self, market: str, seconds: float) -> Progress:
        """`progress`, as soon as the market is quiet or halted, or the time is up."""
        return await commands.wait_until_quiet(self._source, self._notifier, market, seconds)

    def notices(
        self, market: str, viewer: Viewer, last_id: str | None = None, *, idle_seconds: float = 15
    ) -> AsyncGenerator[Notice]:
        """What changes from now on, or after `last_id`. It ends only by raising, or by `aclose`.

        The first notice comes at once, and is `ready` or `reload`.
        """
        return notices.follow(self._source, self._notifier, market, viewer, last_id, idle_seconds)
