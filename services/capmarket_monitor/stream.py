"""One market in one partition of one service, as the monitor follows it."""

import json
import logging
from collections.abc import Iterator
from typing import Any

from redis.exceptions import RedisError

from capmarket_core.messages.wire import Record
from capmarket_monitor.batch import Batch
from capmarket_read.catalog import PROJECTIONS
from capmarket_read.projection import Fold, Group, StreamRows
from capmarket_read.projections.alerts import Alert
from capmarket_read.projections.commands import Outcomes, StreamStatus
from capmarket_read.reader import MAX_LIMIT
from capmarket_read.rows import Row
from capmarket_read.views.layout import Keys
from capmarket_read.views.stored_rows import StoredRows

log = logging.getLogger(__name__)

_FIGURES = [projection for projection in PROJECTIONS if projection is not Outcomes]
_ROWS_KEPT = 20_000
_RECORDS_BETWEEN_EVICTIONS = 64


def stored_stream(redis: Any, keys: Keys, market: str, service: str, partition: int) -> StreamRows:
    """A stream's rows, each group of which is read from Redis when a projection first needs it."""

    def load(group: Group) -> Iterator[Row]:
        kind, first = group
        return (row for rows in stored.scan(kind, None, (first,), None, MAX_LIMIT) for row in rows)

    rows = StreamRows(market, service, partition, load)
    stored = StoredRows(redis, keys, market, [rows.name])
    return rows


class FollowedStream:
    """Folds a stream's records, starting from wherever Redis has it. Its calls block.

    It holds only the groups of rows that recent records used, so neither its memory nor the time
    to take a stream up grows with history. A fault in a projection withholds this market's figures
    and stops nothing else: its outcomes and its progress go on.
    """

    def __init__(self, redis: Any, keys: Keys, first: Record) -> None:
        self._keys = keys
        self._rows = rows = stored_stream(redis, keys, first.market, first.service, first.partition)
        self._outcomes, self._figures = Fold([Outcomes], rows), Fold(_FIGURES, rows)
        pipeline = redis.pipeline(transaction=True).hget(keys.marks(rows.market), rows.name)
        mark, self._faulty = pipeline.hexists(keys.faults(rows.market), rows.name).execute()
        self._digest: str = json.loads(mark)["digest"] if mark else ""

    def is_followed_by(self, record: Record) -> bool:
        return record.previous == self._digest

    def fold(self, record: Record, digest: str) -> Batch:
        keys, rows = self._keys, self._rows
        self._outcomes.take(record)
        fault = self._fold_figures(record)
        self._digest = digest
        status = Outcomes(rows).status()
        has_opened, has_alerts = bool(rows.changes[StreamStatus]), bool(rows.changes[Alert])

        batch = Batch(keys, rows)
        if has_alerts and not status.opened:
            batch.set_field(keys.outside, f"{rows.name} {rows.market}", True)
        elif has_opened and status.opened:
            batch.drop_field(keys.outside, f"{rows.name} {rows.market}")
        if fault is not None:
            self._faulty, place = True, f"record {record.sequence} of {rows.name}"
            batch.set_field(keys.faults(rows.market), rows.name, f"{fault}, at {place}")
        mark = {
            "sent": record.sent,
            "received": record.received,
            "next_deadline": record.next_deadline,
            "complete": record.last_in_batch,
            "halted": status.halted,
            "digest": digest,
        }
        batch.set_field(keys.marks(rows.market), rows.name, mark)
        if record.sequence % _RECORDS_BETWEEN_EVICTIONS == 0:
            rows.evict(_ROWS_KEPT)
        return batch

    def _fold_figures(self, record: Record) -> str | None:
        """Pass a record to the projections, and return the fault if there is a new one."""
        if not self.is_followed_by(record):
            return "a journal record is missing or was altered"
        try:
            if not self._faulty:
                self._figures.take(record)
                self._figures.finish()
        except (RedisError, OSError):
            raise  # Redis failed as a group was loaded, and the record will be folded again.
        except Exception as error:
            log.exception("failed on a record of %s in %s", record.market, self._rows.name)
            return f"the monitor failed with {type(error).__name__}"
        return None
