"""One market in one partition of one service, as the monitor follows it."""

import logging
from collections.abc import Callable, Mapping

from capmarket_core.messages.wire import Record
from capmarket_monitor.alerts import Alerts
from capmarket_monitor.batch import Batch
from capmarket_monitor.folds.base import Fold
from capmarket_monitor.folds.commands import CommandFold
from capmarket_monitor.folds.credit import CreditFold
from capmarket_monitor.folds.forward import ForwardFold
from capmarket_monitor.folds.imports import ImportsFold
from capmarket_monitor.folds.intake import IntakeFold
from capmarket_monitor.folds.settlement import SettlementFold
from capmarket_monitor.memory import Memory
from capmarket_read.views.layout import Keys, Table

log = logging.getLogger(__name__)

_FOLDS: dict[str, Callable[[Memory, Alerts], Fold]] = {
    "intake": IntakeFold,
    "credit": CreditFold,
    "imports": ImportsFold,
    "settlement": SettlementFold,
    "forward": ForwardFold,
}


class FollowedStream:
    """A fault in folding a record withholds this market's figures, and stops nothing else.

    Its outcomes and progress go on, since they need no memory of what came before.
    """

    def __init__(self, service: str, stored: Mapping[str, str]) -> None:
        self._memory = Memory(stored)
        alerts = Alerts(self._memory)
        self._commands = CommandFold(self._memory, alerts)
        self._figures = _FOLDS[service](self._memory, alerts)
        self._notes = self._memory.section("stream", str)

    def is_followed_by(self, record: Record) -> bool:
        return record.previous == (self._notes.get("digest") or "")

    def fold(self, keys: Keys, record: Record, digest: str) -> Batch:
        batch = Batch(keys, record.market, f"{record.service}/{record.partition}")
        fault = None
        if not self.is_followed_by(record):
            fault = "a journal record is missing or was altered"
        self._commands.fold(batch, record)
        if fault is None and self._notes.get("fault") is None:
            try:
                self._figures.fold(batch, record)
            except Exception as error:
                log.exception("failed on a record of %s in %s", record.market, batch.stream)
                fault = f"the monitor failed with {type(error).__name__}"
        if fault is not None:
            self._notes.set("fault", "", fault)
            place = f"record {record.sequence} of {batch.stream}"
            batch.hash(keys.faults(record.market)).put(batch.stream, f"{fault}, at {place}")
        self._notes.set("digest", "", digest)
        self._memory.save(batch.table(Table.MEMORY).values)
        return batch
