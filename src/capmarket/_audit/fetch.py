"""Exporting a market that keeps running.

The journal and the views are read at different moments, and on Kafka so is each stream. The
order of the reads makes up for that: the views are given time to show all that a first reading
of the journal holds, and the journal that is kept is read after the views.
"""

import time
from collections.abc import Callable
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from capmarket._audit.check import journalled_figures
from capmarket._audit.export_file import Export, Published
from capmarket._audit.figures import Figure
from capmarket._audit.journal import Streams, by_stream, consistent_cut
from capmarket._audit.published import published
from capmarket._audit.verdict import AuditError
from capmarket_core.runtime.stream import EncodedRecord
from capmarket_read.projections.invoices import InvoiceView
from capmarket_read.rows import R

if TYPE_CHECKING:
    from capmarket.client import Market

_TIMEOUT_SECONDS = 60
_CONNECT_SECONDS = 2
_POLL_SECONDS = 0.5


def export_market(
    url: str,
    key: str,
    market: str,
    path: str | PathLike[str],
    *,
    timeout_seconds: float = _TIMEOUT_SECONDS,
    patience_seconds: float | None = None,
) -> None:
    """Write a live market's journal and published figures to a file, for `audit`.

    The key is an operator's or a monitor's. `timeout_seconds`, or by its older name
    `patience_seconds`, is how long the gateway and its views get to catch up. Raises `AuditError`,
    and then leaves the path as it was.
    """
    from capmarket.client import ApiError, Client  # It loads an HTTP client.

    timeout = timeout_seconds if patience_seconds is None else patience_seconds
    try:
        with Client(url, key, timeout_seconds=min(timeout, _CONNECT_SECONDS)) as client:
            if client.me().role == "participant":
                raise AuditError("the journal needs an operator's or a monitor's key")
        with Client(url, key, timeout_seconds=timeout) as client:
            live = client.market(market)
            rows = partial(_rows, live)
            export = take(market, live.journal, lambda: list(published(rows)), timeout)
    except ApiError as error:
        raise AuditError(error.detail) from error
    except ValueError as error:
        raise AuditError(f"cannot export {market}: {error}") from error
    export.write(Path(path))


def take(
    market: str,
    read_journal: Callable[[], list[bytes]],
    read_views: Callable[[], list[Figure]],
    timeout_seconds: float,
) -> Export:
    def read() -> Streams:
        return by_stream(map(EncodedRecord.decode, read_journal()))

    shown, streams = read_views(), read()
    through, due = _lengths(streams), _ids(journalled_figures(streams))
    if not due <= _ids(shown):
        deadline = time.monotonic() + timeout_seconds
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


def _rows(market: "Market", kind: type[R]) -> list[R]:
    from capmarket.client import ApiError

    assert kind.spec.route is not None
    try:
        return list(market.items(kind.spec.route.path, kind))
    except ApiError as error:
        if kind is InvoiceView and error.status == 404:  # Release 0.1.0 has no such route.
            return []
        raise
