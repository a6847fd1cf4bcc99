"""Whatever befalls Redis or the monitor, a reader gets whole views or an error."""

import asyncio
import socket
from contextlib import aclosing

import pytest
import redis

from capmarket._live.valkey import Valkey
from capmarket_core.runtime.routing import route_command
from capmarket_monitor import stream
from capmarket_read.errors import Rebuilding, Unavailable
from capmarket_read.projection import StreamRows
from capmarket_read.projections.calendar import calendar
from capmarket_read.projections.orders import Orders, OrderView
from capmarket_read.viewer import EVERYTHING
from capmarket_read.views.layout import root_key
from tests.monitor.watched import played
from tests.support import session as d
from tests.support.cases import CASES
from tests.support.redis import flush
from tests.support.session import MONTHLY, june_market, order


@pytest.fixture
def session():
    session = june_market()
    session.advance(d.MONTHLY_OPENS)
    return session


async def until_readable(views):
    async with asyncio.timeout(60):
        while True:
            try:
                return await views.check()
            except Unavailable:
                await asyncio.sleep(0.02)


@pytest.mark.parametrize("case", ["margins-and-ties", "imports-transfer", "forward-coverage"])
def test_a_new_monitor_for_every_record_builds_the_same_views(watch, case):
    sandbox, _ = played(CASES[case])
    whole, pieced = watch(sandbox, namespace="whole").catch_up(), watch(sandbox)
    for end in range(1, pieced.store.journal_end() + 1):

        async def so_far(after, limit, end=end):
            return pieced.store.read_journal(after, min(limit, end - after))

        feed = pieced.new_feed(so_far)
        pieced.run(feed.catch_up())
        pieced.run(feed.close())
    assert pieced.everything() == whole.everything()


def test_two_monitors_racing_on_one_journal_apply_each_record_once(watch):
    sandbox, _ = played(CASES["margins-and-ties"])
    alone, raced = watch(sandbox, namespace="alone").catch_up(), watch(sandbox)
    rival = raced.new_feed()

    async def race():
        await asyncio.gather(raced.feed.catch_up(), rival.catch_up())
        await rival.close()

    raced.run(race())
    assert raced.everything() == alone.everything()


def test_nothing_can_be_read_from_a_flush_until_the_last_record_is_back(watch):
    watched = watch(played(CASES["margins-and-ties"])[0]).catch_up()
    before, reads = watched.everything(), []

    async def read_journal(after, limit):
        reads.append(after)
        if len(reads) == 3:
            flush(watched.url)  # Again, part-way through the rebuild.
        for read in (
            watched.views.page("case", EVERYTHING, OrderView),
            watched.views.outcome("case", "a", "1"),
        ):
            with pytest.raises(Rebuilding):
                await read
        return watched.store.read_journal(after, limit)

    flush(watched.url)
    feed = watched.new_feed(read_journal)
    watched.run(feed.catch_up())
    watched.run(feed.close())
    assert reads.count(0) == 2
    assert watched.everything() == before


def test_a_read_that_a_flush_interrupts_gives_no_short_answer(session, watch):
    watched = watch(session.sandbox).catch_up()
    # The reader looks at its clock after finding the market, and before reading any row.
    interrupted = watch(session.sandbox, clock=lambda: flush(watched.url))
    with pytest.raises(Rebuilding):
        interrupted.read(calendar)


def test_the_feed_outlasts_a_flush_and_a_restart_of_redis_with_no_new_record(session, watch):
    with Valkey() as server:
        watched = watch(session.sandbox, url=server.url)

        async def story():
            following = asyncio.create_task(watched.feed.run())
            await until_readable(watched.views)
            flush(server.url)
            await until_readable(watched.views)
            server.stop()
            with pytest.raises(Unavailable) as down:
                await watched.views.read("case", EVERYTHING, calendar)
            assert down.value.part == "redis"
            await asyncio.sleep(0.3)
            server.start()
            await until_readable(watched.views)
            following.cancel()
            await asyncio.wait([following])
            return await watched.views.read("case", EVERYTHING, calendar)

        assert len(watched.run(story())) == 3


def test_views_of_another_journal_are_replaced_and_their_keys_cleared(session, watch):
    watch(played(CASES["credit-1"])[0]).catch_up()
    watched = watch(session.sandbox)
    assert watched.get("market").participants == ["GEN", "LSE"]
    with redis.Redis.from_url(watched.url, decode_responses=True) as client:
        assert len(client.keys("*:markets")) == 1


def test_a_write_that_fails_part_way_leads_to_a_rebuild(session, watch):
    watched = watch(session.sandbox).catch_up()
    with redis.Redis.from_url(watched.url) as client:
        client.set(client.keys("*:outcomes:case")[0], "not a hash")
    session.do(order("LSE", MONTHLY, "buy", 1, 5))
    with pytest.raises(Unavailable):
        watched.catch_up()
    assert [o.order for o in watched.list("orders")] == ["1"]


def test_a_missing_record_withholds_the_figures_and_says_where(session, watch):
    watched = watch(session.sandbox)
    rows = watched.store.read_journal()
    lost = [position for position, data in rows if b'"service":"settlement"' in data][2]

    async def with_a_gap(after, limit):
        return [row for row in rows if after < row[0] != lost][:limit]

    watched.feed = watched.new_feed(with_a_gap)
    with pytest.raises(Unavailable, match=r"missing or was altered, at record 3 of settlement/"):
        watched.list("orders")


def test_a_fault_in_the_monitor_withholds_figures_and_not_outcomes(session, watch, monkeypatch):
    watched = watch(session.sandbox).catch_up()
    session.do(order("GEN", MONTHLY, "sell", 1, 5, zone="NYC"))
    with monkeypatch.context() as bug:
        bug.setattr(Orders, "_list", lambda *_: 1 / 0)
        with pytest.raises(Unavailable, match="ZeroDivisionError"):
            watched.list("orders")
    keys = [str(n) for n in range(1, 30)]
    found = watched.run(watched.views.outcomes("case", "operator", keys))
    assert [each.status for each in found if each and each.command == "place-order"] == ["accepted"]
    flush(watched.url)
    assert len(watched.list("orders")) == 1


def test_a_wait_ends_with_each_outcome_or_none_and_shows_a_reused_key(session, watch):
    watched, runtime = watch(session.sandbox).catch_up(), session.sandbox.runtime
    sent = [
        route_command("case", order(who, MONTHLY, "buy", 1, 5), actor="a", key=who, partitions=3)
        for who in ("LSE", "NOBODY")
    ]

    async def story():
        waiting = asyncio.create_task(
            watched.views.wait_for_outcomes("case", "a", ["LSE", "NOBODY"], 60)
        )
        await asyncio.sleep(0.05)
        assert not waiting.done()
        runtime.submit(sent)
        runtime.drain()
        await watched.feed.catch_up()
        return await waiting

    assert [(o.status, o.reason) for o in watched.run(story())] == [
        ("accepted", None),
        ("refused", "unknown-participant"),
    ]
    known, unknown = watched.run(
        watched.views.wait_for_outcomes(
            "case", "a", ["LSE", "x"], 0.05, fingerprints=["other", "y"]
        )
    )
    assert (known.fingerprint, unknown) == (sent[0].envelope.origin.fingerprint, None)
    assert watched.run(watched.views.outcome("case", "another actor", "LSE")) is None


def test_a_market_is_not_quiet_while_a_message_is_between_services(session, watch):
    watched, runtime = watch(session.sandbox), session.sandbox.runtime
    offer = order("GEN", MONTHLY, "sell", 1, 5, zone="NYC")
    runtime.submit([route_command("case", offer, actor="a", key="k", partitions=3)])
    quiet = []
    while waiting := runtime.waiting():
        runtime.step(next(iter(waiting)))
        quiet.append(watched.catch_up().run(watched.views.progress("case")).quiet)
    assert quiet == [False, False, True]


def test_notices_resume_from_an_id_and_a_stale_one_says_to_reload(session, watch):
    watched = watch(session.sandbox).catch_up()

    def first(count, since):
        async def listen():
            async with aclosing(watched.views.notices("case", EVERYTHING, since)) as notices:
                return [await anext(notices) for _ in range(count)]

        return watched.run(listen())[-1]

    start = first(1, None)
    session.do(order("LSE", MONTHLY, "buy", 1, 5))
    watched.catch_up()
    missed = first(2, start.id)
    assert (start.kind, missed.kind, missed.topics) == (
        "ready",
        "changed",
        ["credit", "flow", "orders"],
    )
    assert first(1, missed.id).kind == "ready"

    with redis.Redis.from_url(watched.url) as client:
        client.xtrim(client.keys("*:events:case")[0], 1, approximate=False)
    trimmed = first(1, start.id)
    assert (trimmed.kind, first(1, trimmed.id).kind) == ("reload", "ready")
    flush(watched.url)
    watched.catch_up()
    assert [first(1, since).kind for since in (trimmed.id, "nonsense")] == ["reload", "reload"]


def test_a_restarted_monitor_reads_no_record_again_but_the_last(watch):
    watched = watch(played(CASES["margins-and-ties"])[0]).catch_up()
    before, reread = watched.everything(), []

    async def read_journal(after, limit):
        reread.extend(rows := watched.store.read_journal(after, limit))
        return rows

    feed = watched.new_feed(read_journal)
    watched.run(feed.catch_up())
    watched.run(feed.close())
    assert [position for position, _ in reread] == [watched.store.journal_end()]
    assert watched.everything() == before


def test_a_monitor_that_keeps_no_rows_in_memory_builds_the_same_views(watch, monkeypatch):
    sandbox, _ = played(CASES["margins-and-ties"])
    whole = watch(sandbox, namespace="whole").catch_up()
    monkeypatch.setattr(stream, "_ROWS_KEPT", 0)
    monkeypatch.setattr(stream, "_RECORDS_BETWEEN_EVICTIONS", 1)
    assert watch(sandbox).catch_up().everything() == whole.everything()


def test_a_stream_forgets_the_groups_that_recent_records_did_not_use():
    loads = []
    rows = StreamRows("market", "settlement", 0, lambda group: loads.append(group[1]) or ())
    for used in (["old", "new"], ["new"], ["new", "old"]):
        for auction in used:
            rows.group(OrderView, auction)
        rows.evict(1)
    assert loads == ["old", "new", "old"]


def test_redis_that_goes_back_to_a_snapshot_is_caught_up_and_not_rebuilt(session, watch):
    watched = watch(session.sandbox).catch_up()
    saved_at, reread = watched.store.journal_end(), []
    with redis.Redis.from_url(watched.url) as client:
        snapshot = {key: client.dump(key) for key in client.scan_iter()}
        session.do(order("GEN", MONTHLY, "sell", 1, 5, zone="NYC"))
        expected = watched.catch_up().everything()
        client.flushall()
        for key, value in snapshot.items():
            client.restore(key, 0, value)

    async def read_journal(after, limit):
        reread.append(after)
        with pytest.raises(Rebuilding):
            await watched.views.check()
        return watched.store.read_journal(after, limit)

    watched.feed._read_journal = read_journal
    assert watched.catch_up().everything() == expected
    assert min(reread) == saved_at - 1


def test_reads_and_writes_leave_a_primary_that_has_become_a_replica(session, watch):
    with Valkey() as server, redis.Redis.from_url(server.url) as admin:
        watched = watch(session.sandbox, url=server.url).catch_up()
        watched.read(calendar)

        def connections():
            return {each["id"] for each in admin.client_list()} - {str(admin.client_id())}

        old = connections()
        with socket.create_server(("127.0.0.1", 0)) as silent:
            admin.replicaof(*silent.getsockname())
            session.do(order("GEN", MONTHLY, "sell", 1, 5, zone="NYC"))
            with pytest.raises(Unavailable, match="read only"):
                watched.catch_up()
            watched.views._source._role_checked_at = float("-inf")
            watched.read(calendar)
            # Only the monitor's connection for looking at positions has had no cause to move.
            assert len(old & connections()) == 1
            admin.replicaof("NO", "ONE")
        assert len(watched.list("orders")) == 1


def test_the_views_catch_up_unaided_once_a_full_redis_has_room(session, watch):
    with Valkey() as server, redis.Redis.from_url(server.url) as admin:
        watched = watch(session.sandbox, url=server.url).catch_up()
        rebuild = admin.hget(root_key("capmarket"), "rebuild")
        admin.config_set("maxmemory", 1)
        session.do(order("GEN", MONTHLY, "sell", 1, 5, zone="NYC"))
        with pytest.raises(Unavailable, match="maxmemory"):
            watched.catch_up()
        admin.config_set("maxmemory", 0)
        assert len(watched.list("orders")) == 1
        assert admin.hget(root_key("capmarket"), "rebuild") == rebuild
