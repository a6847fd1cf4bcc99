"""The embedded runtime's SQLite file: inboxes, journals and snapshots."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from capmarket_core.runtime.routing import Address, Delivery, Outgoing
from capmarket_core.runtime.stream import EncodedRecord

STORE_FORMAT = 1
DEFAULT_PARTITIONS = 4

_SCHEMA = """
CREATE TABLE settings (partitions INTEGER NOT NULL);
CREATE TABLE inbox (
    position INTEGER PRIMARY KEY, service TEXT NOT NULL, partition INTEGER NOT NULL,
    market TEXT NOT NULL, source TEXT, appended_at TEXT NOT NULL, data BLOB NOT NULL
);
CREATE TABLE journal (
    position INTEGER PRIMARY KEY, service TEXT NOT NULL, partition INTEGER NOT NULL,
    market TEXT NOT NULL, data BLOB NOT NULL
);
CREATE INDEX journal_by_partition ON journal (service, partition, position);
CREATE TABLE snapshot (
    service TEXT NOT NULL, partition INTEGER NOT NULL, position INTEGER NOT NULL,
    data BLOB NOT NULL, PRIMARY KEY (service, partition)
);
"""


class StoreError(Exception):
    """The file cannot be used, and has been left as it was."""


class Store:
    """An inbox row is deleted by the transaction that journals its effect.

    One process owns a file at a time, and one thread at a time may use this object. With no
    path, the store lives in memory.
    """

    def __init__(self, path: Path | None = None, partitions: int | None = None) -> None:
        try:
            self._db = sqlite3.connect(
                path or ":memory:", isolation_level=None, check_same_thread=False, timeout=1
            )
        except sqlite3.Error as error:
            raise StoreError(f"cannot open {path}: {error}") from error
        try:
            self.partitions = self._prepare(partitions)
        except (sqlite3.Error, StoreError) as error:
            self._db.close()
            cause = "another process has it open" if "locked" in str(error) else error
            raise StoreError(f"cannot open {path}: {cause}") from error

    def close(self) -> None:
        self._db.close()

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self._db.execute("BEGIN IMMEDIATE")
        try:
            yield
            self._db.execute("COMMIT")
        finally:
            if self._db.in_transaction:
                self._db.execute("ROLLBACK")

    def append_inbox(self, messages: Sequence[Outgoing], appended_at: datetime) -> range:
        """Returns the positions that the messages took."""
        first = self._scalar("SELECT coalesce(max(position), 0) + 1 FROM inbox")
        positions, time = range(first, first + len(messages)), appended_at.isoformat()
        self._db.executemany(
            "INSERT INTO inbox VALUES (?, ?, ?, ?, ?, ?, ?)",
            (
                (position, m.to.service, m.to.partition, m.envelope.market, m.source, time, m.data)
                for position, m in zip(positions, messages, strict=True)
            ),
        )
        return positions

    def remove_from_inbox(self, positions: Sequence[int]) -> None:
        self._db.executemany("DELETE FROM inbox WHERE position = ?", zip(positions))

    def read_inboxes(self) -> Iterator[tuple[Address, int, Delivery]]:
        for position, service, partition, market, source, time, data in self._db.execute(
            "SELECT * FROM inbox ORDER BY position"
        ):
            delivery = Delivery(market, source, datetime.fromisoformat(time), data)
            yield Address(service, partition), position, delivery

    def append_journal(self, records: Sequence[EncodedRecord]) -> None:
        self._db.executemany(
            "INSERT INTO journal (service, partition, market, data) VALUES (?, ?, ?, ?)",
            ((s.record.service, s.record.partition, s.record.market, s.data) for s in records),
        )

    def read_partition(self, address: Address, after: int = 0) -> Iterator[bytes]:
        rows = self._db.execute(
            "SELECT data FROM journal WHERE service = ? AND partition = ? AND position > ? "
            "ORDER BY position",
            (address.service, address.partition, after),
        )
        return (data for (data,) in rows)

    def read_journal(
        self, after: int = 0, limit: int = -1, market: str | None = None
    ) -> list[tuple[int, bytes]]:
        """Records of all partitions with their positions, in the order committed."""
        return self._db.execute(
            "SELECT position, data FROM journal "
            "WHERE position > ? AND market = coalesce(?, market) ORDER BY position LIMIT ?",
            (after, market, limit),
        ).fetchall()

    def journal_end(self) -> int:
        return self._scalar("SELECT coalesce(max(position), 0) FROM journal")

    def write_snapshot(self, address: Address, data: bytes) -> None:
        """Store a partition's state as of all that is journalled so far."""
        self._db.execute(
            "REPLACE INTO snapshot VALUES (?, ?, ?, ?)",
            (address.service, address.partition, self.journal_end(), data),
        )

    def read_snapshot(self, address: Address) -> tuple[int, bytes]:
        """The journal position that the snapshot covers and its bytes, or (0, nothing)."""
        row = self._db.execute(
            "SELECT position, data FROM snapshot WHERE service = ? AND partition = ?",
            (address.service, address.partition),
        ).fetchone()
        return row or (0, b"")

    def _prepare(self, partitions: int | None) -> int:
        self._db.execute("PRAGMA locking_mode = EXCLUSIVE")
        found = self._scalar("PRAGMA user_version")
        if found > STORE_FORMAT:
            raise StoreError(f"its format is {found}, and this release reads up to {STORE_FORMAT}")
        if not found and self._scalar("SELECT count(*) FROM sqlite_master"):
            raise StoreError("it is not a capmarket journal")
        self._db.execute("PRAGMA journal_mode = WAL")
        self._db.execute("PRAGMA synchronous = FULL")
        with self.transaction():
            if not found:
                for statement in _SCHEMA.split(";"):
                    self._db.execute(statement)
                self._db.execute(
                    "INSERT INTO settings VALUES (?)", (partitions or DEFAULT_PARTITIONS,)
                )
                self._db.execute(f"PRAGMA user_version = {STORE_FORMAT}")
        stored = self._scalar("SELECT partitions FROM settings")
        if partitions not in (None, stored):
            raise StoreError(f"it has {stored} partitions, which cannot become {partitions}")
        return stored

    def _scalar(self, query: str) -> int:
        return int(self._db.execute(query).fetchone()[0])
