"""The embedded runtime's SQLite file: inboxes, journals and snapshots."""

import json
import sqlite3
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from capmarket_core.runtime.routing import Address, Delivery, Outgoing
from capmarket_core.runtime.stream import RESTORE, BrokenJournal, EncodedRecord

STORE_FORMAT = 2
"""Format 2 compresses each journal record. Those that format 1 wrote stay as they are."""
DEFAULT_PARTITIONS = 4

_FORMAT_1 = """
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
_FORMAT_2 = """
ALTER TABLE inbox ADD COLUMN watermark TEXT;
CREATE INDEX journal_by_stream ON journal (market, service, partition, position);
DROP TABLE snapshot;
CREATE TABLE snapshot (
    service TEXT NOT NULL, partition INTEGER NOT NULL, market TEXT NOT NULL,
    position INTEGER NOT NULL, idle INTEGER NOT NULL, data BLOB NOT NULL,
    PRIMARY KEY (service, partition, market)
);
"""
_MIGRATIONS = _FORMAT_1, _FORMAT_2

_HEADS = """
SELECT heads.*, snapshot.position, snapshot.idle
FROM (
    SELECT service, partition, market, count(*), max(position) FROM journal
    GROUP BY market, service, partition
) AS heads LEFT JOIN snapshot USING (service, partition, market)
"""


@dataclass(frozen=True)
class StreamHead:
    """How many records a stream has, and the position of the last.

    It is `idle` if its snapshot is up to date and nothing but a message can change it.
    """

    address: Address
    market: str
    records: int
    position: int
    idle: bool


class StoreError(Exception):
    """The file cannot be used, and has been left as it was."""


class Store:
    """The inboxes, journals and snapshots of all services, in one file or else in memory.

    An inbox row is deleted by the transaction that journals its effect. One process owns a file
    at a time, and one thread at a time may use this object.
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
            if "malformed" in str(error):
                cause = f"{error}. {RESTORE}"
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

    def try_write(self) -> None:
        """Commit a write that changes nothing, to learn whether the disk takes writes again."""
        self._db.execute(f"PRAGMA user_version = {STORE_FORMAT}")

    def append_inbox(
        self,
        messages: Sequence[Outgoing],
        now: datetime,
        held: Mapping[str, datetime] | None = None,
    ) -> range:
        """Append messages, and return their positions. `held` is the watermarks behind `now`."""
        first = self._scalar("SELECT coalesce(max(position), 0) + 1 FROM inbox")
        positions, time = range(first, first + len(messages)), now.isoformat()
        watermarks = {market: at.isoformat() for market, at in (held or {}).items()}
        self._db.executemany(
            "INSERT INTO inbox VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
            (
                (
                    position,
                    m.to.service,
                    m.to.partition,
                    m.envelope.market,
                    m.source,
                    time if m.arrived_at is None else m.arrived_at.isoformat(),
                    m.data,
                    watermarks.get(m.envelope.market),
                )
                for position, m in zip(positions, messages, strict=True)
            ),
        )
        return positions

    def remove_from_inbox(self, positions: Sequence[int]) -> None:
        self._db.executemany("DELETE FROM inbox WHERE position = ?", zip(positions))

    def read_inboxes(self) -> Iterator[tuple[Address, int, Delivery]]:
        for position, service, partition, market, source, time, data, held in self._db.execute(
            "SELECT * FROM inbox ORDER BY position"
        ):
            at, watermark = datetime.fromisoformat(time), datetime.fromisoformat(held or time)
            delivery = Delivery(market, source, at, data, watermark=watermark)
            yield Address(service, partition), position, delivery

    def append_journal(self, records: Sequence[EncodedRecord]) -> None:
        self._db.executemany(
            "INSERT INTO journal (service, partition, market, data) VALUES (?, ?, ?, ?)",
            (
                (s.record.service, s.record.partition, s.record.market, zlib.compress(s.data, 1))
                for s in records
            ),
        )

    def read_partition(self, address: Address, after: int = 0) -> Iterator[bytes]:
        rows = self._db.execute(
            "SELECT data FROM journal WHERE service = ? AND partition = ? AND position > ? "
            "ORDER BY position",
            (address.service, address.partition, after),
        )
        return (_unpacked(data) for (data,) in rows)

    def read_stream(self, address: Address, market: str, after: int = 0) -> Iterator[bytes]:
        rows = self._db.execute(
            "SELECT data FROM journal "
            "WHERE market = ? AND service = ? AND partition = ? AND position > ? ORDER BY position",
            (market, address.service, address.partition, after),
        )
        return (_unpacked(data) for (data,) in rows)

    def read_journal(
        self, after: int = 0, limit: int = -1, market: str | None = None
    ) -> list[tuple[int, bytes]]:
        """Records of all partitions with their positions, in the order committed."""
        rows = self._db.execute(
            "SELECT position, data FROM journal "
            "WHERE position > ? AND market = coalesce(?, market) ORDER BY position LIMIT ?",
            (after, market, limit),
        )
        return [(position, _unpacked(data)) for position, data in rows]

    def journal_end(self) -> int:
        return self._scalar("SELECT coalesce(max(position), 0) FROM journal")

    def heads(self) -> list[StreamHead]:
        """Where each stream ends. This reads an index, and no record."""
        return [
            StreamHead(Address(service, number), market, count, last, bool(idle) and last == at)
            for service, number, market, count, last, at, idle in self._db.execute(_HEADS)
        ]

    def counts_at(self, position: int) -> tuple[int, dict[str, int], dict[str, int]]:
        """A record's `sequence`, `sent` and `received`, without decoding its events."""
        ((_, data),) = self.read_journal(position - 1, 1)
        (found,) = self._db.execute(
            "SELECT json_extract(CAST(? AS TEXT), '$.sequence', '$.sent', '$.received')", (data,)
        ).fetchone()
        sequence, sent, received = json.loads(found)
        return sequence, sent, received

    def write_snapshot(self, address: Address, market: str, data: bytes, *, idle: bool) -> None:
        """Store a stream's state as of its last record."""
        self._db.execute(
            "REPLACE INTO snapshot SELECT service, partition, market, max(position), ?, ? "
            "FROM journal WHERE market = ? AND service = ? AND partition = ?",
            (idle, data, market, address.service, address.partition),
        )

    def read_snapshot(self, address: Address, market: str) -> tuple[int, bytes]:
        """The journal position that a stream's snapshot covers and its bytes, or (0, nothing)."""
        row = self._db.execute(
            "SELECT position, data FROM snapshot "
            "WHERE service = ? AND partition = ? AND market = ?",
            (address.service, address.partition, market),
        ).fetchone()
        return row or (0, b"")

    def snapshots_ahead(self) -> list[tuple[Address, str]]:
        """The streams whose snapshot covers a record that the journal no longer has."""
        rows = self._db.execute(
            "SELECT service, partition, market FROM snapshot "
            "EXCEPT SELECT service, partition, market FROM snapshot "
            "JOIN journal USING (market, service, partition, position)"
        )
        return [(Address(service, partition), market) for service, partition, market in rows]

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
            for statement in "".join(_MIGRATIONS[found:]).split(";"):
                self._db.execute(statement)
            if not found:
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


def _unpacked(stored: bytes) -> bytes:
    """A record's JSON, from its bytes in the journal table."""
    try:
        return stored if stored.startswith(b"{") else zlib.decompress(stored)
    except zlib.error as error:
        raise BrokenJournal(f"a journal record is damaged ({error}). {RESTORE}") from error
