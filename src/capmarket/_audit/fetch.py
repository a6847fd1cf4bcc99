"""Exporting a market that keeps running.

The journal and the views are read at different moments, and on Kafka so is each stream. The
order of the reads makes up for that: the views are given time to show all that a first reading
of the journal holds, and the journal that is kept is read after the views.
"""

import time
from collections.abc import Callable, Iterator
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from capmarket._audit import figures
from capmarket._audit.check import journalled_figures
from capmarket._audit.export_file import Export, Published
from capmarket._audit.figures import Figure
from capmarket._audit.journal import Streams, by_stream, consistent_cut
from capmarket._audit.verdict import AuditError
from capmarket_core.runtime.stream import EncodedRecord

if TYPE_CHECKING:
    from capmarket.client import Market

_PATIENCE_SECONDS = 60
_CONNECT_SECONDS = 2
_POLL_SECONDS = 0.5


def export_market(
    url: str,
    key: str,
    market: str,
    path: str | PathLike[str],
    *,
    patience_seconds: float = _PATIENCE_SECONDS,
) -> None:
    """Write a live market's journal and published figures to a file, for `audit`.

    The key is an operator's or a monitor's. `patience_seconds` is how long the gateway and its
    views get to catch up. Raises `AuditError`, and then leaves the path as it was.
    """
    from capmarket.client import ApiError, Client  # It loads an HTTP client.

    try:
        with Client(url, key, patience_seconds=min(patience_seconds, _CONNECT_SECONDS)) as client:
            if client.me().role == "participant":
                raise AuditError("the journal needs an operator's or a monitor's key")
        with Client(url, key, patience_seconds=patience_seconds) as client:
            live = client.market(market)
            export = take(market, live.journal, lambda: list(_published(live)), patience_seconds)
    except ApiError as error:
        raise AuditError(error.detail) from error
    except ValueError as error:
        raise AuditError(f"cannot export {market}: {error}") from error
    export.write(Path(path))


def take(
    market: str,
    read_journal: Callable[[], list[bytes]],
    read_views: Callable[[], list[Figure]],
    patience_seconds: float,
) -> Export:
    def read() -> Streams:
        return by_stream(map(EncodedRecord.decode, read_journal()))

    shown, streams = read_views(), read()
    through, due = _lengths(streams), _ids(journalled_figures(streams))
    if not due <= _ids(shown):
        deadline = time.monotonic() + patience_seconds
        while not due <= _ids(shown := read_views()) and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
        streams = read()
    if _lengths(consistent_cut(streams)) != (needed := _lengths(streams)):
        # Every cause of what was just read is committed, so a new reading holds it. If not,
        # records are lost, and cutting more away would hide that.
        streams = read()
        cut = consistent_cut(streams)
        if all(len(cut.get(name, ())) >= count for name, count in needed.items()):
            streams = cut
    return Export.of(market, streams, Published(through=through, figures=tuple(shown)))


def _ids(found: list[Figure]) -> set[tuple[str, ...]]:
    return {figure.id for figure in found}


def _lengths(streams: Streams) -> dict[str, int]:
    return {name: len(records) for name, records in streams.items()}


def _published(market: "Market") -> Iterator[Figure]:
    from capmarket_read.views.models import forward

    yield from (figures.zone_price(price.auction, price) for price in market.prices())
    yield from (figures.statement_line(line.entry, line) for line in market.statement_lines())
    for period in market.items("forward/periods", forward.ForwardPeriodView):
        if period.clearing is not None:
            yield figures.clock_price(period.period, period.clearing)
    for auction in market.items("forward/auctions", forward.ForwardAuctionView):
        if auction.status == "cleared":
            yield figures.forward_price(auction)
    for statement in market.items("forward/statements", forward.ForwardStatement):
        for number, line in enumerate(statement.lines, 1):
            yield figures.forward_line(statement.period, number, line)
