"""The embedded runtime: durability, replay, idempotency, the gate barrier and halts."""

import sqlite3
import zlib
from dataclasses import replace

import pytest

from capmarket_core.messages.credit import CollateralChanged, PostCollateral
from capmarket_core.messages.processing import (
    CommandRefused,
    CommandRepeated,
    CommandSetAside,
    MarketHalted,
    MarketResumed,
)
from capmarket_core.messages.results import PricesSet
from capmarket_core.messages.setup import (
    Mitigation,
    PostponeAuction,
    ScheduleAuction,
    SetCurves,
    SetMitigation,
)
from capmarket_core.messages.trading import BidAccepted, OrderWithdrawn
from capmarket_core.runtime import progress
from capmarket_core.runtime.routing import Address, partition_of, route_command
from capmarket_core.runtime.store import Store, StoreError
from capmarket_core.runtime.stream import KEY_RETENTION, BrokenJournal
from tests.runtime.live import PARTITIONS, POST, failing
from tests.support.session import (
    MONTHLY,
    MONTHLY_OPENS,
    at,
    curve,
    order,
    ucap,
)


def test_the_partitioner_is_part_of_the_stored_format():
    assert [partition_of("new-york", name, 8) for name in (None, "GEN", "LSE", "Énergie")] == [
        1,
        5,
        3,
        0,
    ]


def test_a_command_acknowledged_before_a_crash_takes_effect_after_it(live):
    live.send(order("LSE", MONTHLY, "buy", 20, 5))
    live.restart()
    live.pass_the_gate()
    live.runtime.drain()
    assert live.bought_kw() == 20_000


@pytest.mark.parametrize("snapshot_after_bytes", [None, 1, 3000])
def test_state_rebuilt_from_journal_and_snapshot_equals_the_live_state(live, snapshot_after_bytes):
    live.restart(snapshot_after_bytes=snapshot_after_bytes)
    for number in range(9):
        live.do(order("LSE", MONTHLY, "buy", 1, 5, id=str(number)))
    before = live.states()
    live.restart()
    assert live.states() == before


def test_a_damaged_snapshot_is_ignored(live):
    live.restart(snapshot_after_bytes=1)
    live.do(POST)
    before, address = live.states(), Address("credit", partition_of("m", "LSE", PARTITIONS))
    store = live.runtime.store
    store.write_snapshot(address, "m", store.read_snapshot(address, "m")[1][:-9], idle=False)
    live.restart()
    assert live.states() == before


def test_an_idempotency_key_has_one_effect_across_restarts_for_a_week(live):
    live.do(POST, key="k")
    live.restart()
    live.now += KEY_RETENTION
    live.do(POST, key="k")
    live.do(PostCollateral(participant="LSE", amount_cents=1), key="k")
    assert len(live.events("credit", CollateralChanged)) == 1
    assert [event.same_body for event in live.events("credit", CommandRepeated)] == [True, False]


def test_an_auction_waits_for_a_bid_still_on_its_way(live):
    live.send(order("LSE", MONTHLY, "buy", 20, 5))
    live.pass_the_gate()
    live.send(order("LSE", MONTHLY, "buy", 9, 5, id="late"))
    live.drain_all_but(Address("credit", partition_of("m", "LSE", PARTITIONS)))
    marks = {f"{r.service}/{r.partition}": progress.StreamMark.after(r) for r in live.records()}
    assert not progress.is_quiet(marks)
    assert live.events("settlement", PricesSet) == []
    live.runtime.drain()
    marks = {f"{r.service}/{r.partition}": progress.StreamMark.after(r) for r in live.records()}
    assert progress.is_quiet(marks)
    assert live.bought_kw() == 20_000
    assert [event.reason for event in live.events("intake", CommandRefused)] == ["auction-closed"]


def test_a_postponement_reopens_partitions_that_had_already_closed(live):
    live.send(PostponeAuction(auction=MONTHLY, closes=at("2025-05-19 17:00"), reason="storm"))
    live.pass_the_gate()
    live.drain_all_but(Address("settlement", partition_of("m", None, PARTITIONS)))
    live.runtime.drain()
    live.do(order("LSE", MONTHLY, "buy", 20, 5))
    assert live.events("settlement", PricesSet) == []
    live.now = at("2025-05-19 17:01")
    live.runtime.tick()
    live.runtime.drain()
    assert live.bought_kw() == 20_000


def test_an_offer_that_overtakes_its_price_cap_is_withdrawn(live):
    july, owner = "monthly-2025-07", {"summer_kw": 1, "winter_kw": 1, "annual_cap_cents": 1200}
    live.do(ScheduleAuction(kind="monthly", months="2025-07", opens=at("2025-05-15 09:00")))
    live.do(SetCurves(months="2025-07", curves={"NYC": curve(40, 20, 30, "1.18")}))
    live.do(ucap("GEN", "unit", "NYC", 50, "2025-07"))
    owners = (Mitigation(participant="GEN", zone="NYC", **owner),)
    live.send(SetMitigation(months="2025-07", owners=owners))
    live.now = at("2025-05-15 09:00")
    live.send(order("GEN", july, "sell", 5, "1.01", zone="NYC", id="over"))
    live.do(order("GEN", july, "sell", 5, 1, zone="NYC", id="at"))
    assert [event.order for event in live.events("settlement", OrderWithdrawn)] == ["over"]


def test_an_interrupt_in_the_middle_of_a_step_loses_nothing(live, monkeypatch):
    def interrupt(positions):
        raise KeyboardInterrupt

    with monkeypatch.context() as patched:
        patched.setattr(live.runtime.store, "remove_from_inbox", interrupt)
        with pytest.raises(KeyboardInterrupt):
            live.do(POST)
    live.runtime.drain()
    live.restart()
    assert len(live.events("credit", CollateralChanged)) == 1


def test_a_clock_that_steps_back_reopens_no_gate(live):
    live.pass_the_gate()
    live.drain_all_but(Address("settlement", partition_of("m", None, PARTITIONS)))
    live.now = at(MONTHLY_OPENS)
    live.do(order("LSE", MONTHLY, "buy", 20, 5))
    assert [event.reason for event in live.events("intake", CommandRefused)] == ["auction-closed"]


def test_bytes_that_are_no_command_are_set_aside_and_the_partition_goes_on(live):
    good = route_command("m", POST, actor="a", key="k", partitions=PARTITIONS)
    with live.runtime.store.transaction():
        live.runtime.store.append_inbox([replace(good, encoded=b"\xff{"), good], live.now)
    live.restart()
    live.runtime.drain()
    assert [event.data for event in live.events("credit", CommandSetAside)] == ["/3s="]
    assert len(live.events("credit", CollateralChanged)) == 1


def test_a_fault_on_a_command_refuses_it_and_undoes_its_effect(live):
    live.restart(failing("credit", PostCollateral))
    live.do(POST)
    assert [event.reason for event in live.events("credit", CommandRefused)] == ["internal-error"]
    before = live.states()
    live.restart()
    assert live.states() == before
    assert live.events("credit", CollateralChanged) == []


def test_a_fault_between_services_halts_one_market_which_resumes_after_repair(live):
    twin = next(m for m in "nopqrstu" if partition_of(m, None, 3) == partition_of("m", None, 3))
    live.open(twin)
    live.restart(failing("settlement", BidAccepted))
    for market in ("m", twin):
        live.do(order("LSE", MONTHLY, "buy", 20, 5), market=market)
    live.pass_the_gate()
    live.runtime.tick(retry_halted=True)
    live.runtime.drain()
    assert (live.bought_kw(), live.bought_kw(twin)) == (0, 20_000)
    assert [e.error for e in live.events("settlement", MarketHalted)] == [
        "ZeroDivisionError: a bug"
    ]

    live.restart()
    live.runtime.tick(retry_halted=True)
    live.runtime.drain()
    assert len(live.events("settlement", MarketResumed)) == 1
    assert live.bought_kw() == 20_000


def test_a_long_batch_is_cut_into_records_that_replay_whole(live):
    for number in range(2500):
        live.send(order("LSE", MONTHLY, "buy", "0.001", 5, id=str(number)))
    live.pass_the_gate()
    live.runtime.drain()
    assert any(not record.last_in_batch for record in live.records())
    assert max(len(data) for _, data in live.runtime.store.read_journal()) < 500_000
    before = live.states()
    live.restart()
    assert (live.states(), live.bought_kw()) == (before, 2500)


@pytest.mark.parametrize(
    "damage",
    [
        "DELETE FROM journal WHERE position = 1",
        "UPDATE journal SET data = altered(data) WHERE position = 1",
        "UPDATE journal SET data = substr(data, 1, 50) WHERE position = 1",
    ],
)
def test_a_missing_or_altered_record_stops_a_start(live, damage):
    live.runtime.store.close()
    with sqlite3.connect(live.path) as db:
        db.create_function(
            "altered",
            1,
            lambda data: zlib.compress(zlib.decompress(data).replace(b"live", b"evil")),
        )
        db.execute(damage)
    db.close()
    with pytest.raises(BrokenJournal, match=r"missing or was altered|is damaged"):
        live.restart()


def test_a_file_that_cannot_be_used_is_named_with_the_cause(live, tmp_path):
    with pytest.raises(StoreError, match="another process has it open"):
        Store(live.path)
    live.runtime.store.close()
    with pytest.raises(StoreError, match="has 3 partitions"):
        Store(live.path, 4)
    for statement, cause in (
        ("CREATE TABLE other (x)", "not a capmarket journal"),
        ("PRAGMA user_version = 99", "its format is 99"),
    ):
        db = sqlite3.connect(tmp_path / "other.sqlite")
        db.execute(statement)
        db.close()
        with pytest.raises(StoreError, match=cause):
            Store(tmp_path / "other.sqlite")
