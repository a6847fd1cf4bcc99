"""The data folder of `serve`: a loss stops a start, and history does not slow one."""

import sqlite3
from contextlib import closing

import pytest

from capmarket._live.embedded_backend import JOURNAL_FILE, EmbeddedBackend
from capmarket._system import services
from capmarket_core.messages.credit import CollateralChanged
from capmarket_core.runtime.store import StoreError
from capmarket_core.runtime.stream import BrokenJournal
from capmarket_core.runtime.telemetry import Metrics
from tests.promises import stored
from tests.runtime.live import POST
from tests.support.session import MONTHLY, order


def start(folder):
    with EmbeddedBackend(services(), folder, Metrics()):
        pass


def damage(folder, statement):
    with closing(sqlite3.connect(folder / JOURNAL_FILE)) as db, db:
        assert db.execute(statement).rowcount


def last_of(service):
    return f"(SELECT max(position) FROM journal WHERE service = '{service}')"


@pytest.fixture
def folder(live):
    """A market whose auction has cleared, with no snapshot."""
    live.do(order("LSE", MONTHLY, "buy", 20, 5))
    live.pass_the_gate()
    live.runtime.drain()
    live.runtime.store.close()
    return live.path.parent


@pytest.mark.parametrize("snapshots", [False, True], ids=["journal-alone", "snapshots"])
@pytest.mark.parametrize(
    ("where", "named"),
    [
        ("service = 'settlement'", "settlement"),
        (f"position = {last_of('settlement')}", "settlement"),
        (f"position = {last_of('credit')}", "credit"),
        ("service = 'forward'", "forward"),
        ("position = 1", "settlement"),
    ],
    ids=["whole", "last", "receiver's last", "receiver", "first"],
)
def test_lost_records_stop_a_start_and_their_journal_is_named(folder, snapshots, where, named):
    if snapshots:
        start(folder)
    damage(folder, f"DELETE FROM journal WHERE {where}")
    with pytest.raises(BrokenJournal, match=rf"(of|in) {named}/\d.*Restore the whole market"):
        start(folder)


@pytest.mark.parametrize(
    "release", sorted(stored.RELEASED.glob("*/stored")), ids=lambda p: p.parent.name
)
@pytest.mark.parametrize(
    ("statement", "named"),
    [
        ("DELETE FROM journal WHERE service = 'settlement'", "the journal of settlement"),
        ("DELETE FROM inbox", "the journal or inbox of credit"),
    ],
)
def test_so_they_do_in_a_folder_that_an_earlier_release_stored(release, statement, named, tmp_path):
    stored.restore_data_folder(release, tmp_path / "data")
    damage(tmp_path / "data", statement)
    with pytest.raises(BrokenJournal, match=named):
        start(tmp_path / "data")


@pytest.mark.parametrize("lose", ["unlink", "empty", "cut"])
def test_a_journal_file_that_was_lost_is_not_begun_again(folder, lose):
    start(folder)
    journal = folder / JOURNAL_FILE
    data = journal.read_bytes()
    journal.unlink()
    if lose != "unlink":
        journal.write_bytes(data[: len(data) // 2 if lose == "cut" else 0])
    with pytest.raises(StoreError, match=f"{JOURNAL_FILE}.*Restore the whole market"):
        start(folder)


def test_an_idle_stream_stays_on_disk_until_a_message_comes_for_it(live):
    live.do(POST, key="k")
    live.runtime.snapshot_all()
    live.restart(load_idle=False)
    assert {address.service for address, _ in live.states()} == {"intake"}  # It has the gate.

    live.do(POST, key="k")
    live.do(order("LSE", MONTHLY, "buy", 20, 5))
    live.pass_the_gate()
    live.runtime.drain()
    assert (len(live.events("credit", CollateralChanged)), live.bought_kw()) == (1, 20_000)
    for _ in live.states():
        live.runtime.snapshot_idle(quiet_seconds=0)
    live.restart(load_idle=False)
    assert live.states() == {}
