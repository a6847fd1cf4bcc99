"""A market that any release stored opens whole in this one, on either runtime, and plays on."""

import json
import sqlite3
from contextlib import closing, contextmanager

import pytest

from capmarket import audit, export_market
from capmarket._results.results import Results
from capmarket_core.messages.processing import CommandReceived, CommandRepeated
from capmarket_core.rules.units import as_dollars
from capmarket_core.runtime.store import Store
from tests.promises import simulated, stored, stored_kafka
from tests.promises.compatibility import value_breaks
from tests.promises.served import rows_of, send
from tests.support.cluster import running_cluster, settle
from tests.support.hosts import Journals
from tests.support.kafka import shared_broker
from tests.support.serve import Server

RELEASES = sorted(stored.RELEASED.glob("*/stored"))
EXPORTS = [
    path
    for release in RELEASES
    for path in (release / "export.jsonl.xz", *sorted(release.glob(simulated.PATTERN)))
]
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.parent.name)


@contextmanager
def opened(release, runtime, snapshots, folder):
    if runtime == "embedded":
        server = Server(folder)
        stored.restore_data_folder(release, server.data, snapshots=snapshots)
        with server:
            yield server
    else:
        records = stored.read(release, "kafka.jsonl")
        kafka = stored_kafka.restore(records, shared_broker(), snapshots=snapshots)
        with running_cluster(folder, kafka=kafka, replicas={}) as cluster:
            yield cluster


def assert_statements(market, expected):
    """Both as the journals give them, and as the views show them."""
    results = Results(Journals(market.journal()).history)
    assert stored.statements_in(results, like=expected) == expected
    shown = {line.entry: str(as_dollars(line.amount_cents)) for line in market.statement_lines()}
    assert shown == {row["entry"]: row["amount"] for row in expected["statements"]}


def test_some_release_has_stored_a_market():
    assert RELEASES


@pytest.mark.slow
@each_release
@pytest.mark.parametrize("snapshots", [True, False], ids=["snapshots", "journal-alone"])
@pytest.mark.parametrize("runtime", ["embedded", pytest.param("kafka", marks=pytest.mark.kafka)])
def test_a_stored_market_opens_whole_and_plays_on(release, runtime, snapshots, tmp_path):
    script = stored.read_script(release)
    keys, repeated = script["keys"][runtime], script["repeated"]
    with (
        opened(release, runtime, snapshots, tmp_path) as server,
        server.client(keys["operator"]) as client,
        server.http(keys["operator"]) as operator,
        server.http(keys["participant"]) as participant,
        server.http(keys["revoked"]) as revoked,
    ):
        market = client.market(script["market"])
        for key in script["waiting_keys"]:
            assert market.outcome(key, wait_seconds=60).accepted
        settle(market)
        assert_statements(market, script["statements_so_far"])
        if runtime == "embedded":
            then = json.loads(stored.read(release, "lists.json"))
            now = {name: rows_of(operator, market, name) for name in then}
            assert list(value_breaks(then, now))[:10] == []

        assert revoked.get("/v1/me").status_code == 401
        assert send(participant, market, [repeated]) == ["accepted"]

        for step in script["to_play"]:
            assert "invalid" not in send(operator, market, [{"command": each} for each in step])
        assert_statements(market, script["final_statements"])

        # It was repeated once before the stop, and once more by a copy left in an inbox.
        sightings = Journals(market.journal()).events(CommandReceived, CommandRepeated)
        kinds = [type(event) for key, event in sightings if key == repeated["key"]]
        assert kinds.count(CommandReceived) == 1
        assert kinds.count(CommandRepeated) >= 2

        # Its journal now holds records of two releases.
        export_market(server.url, keys["operator"], market.id, tmp_path / "export")
        assert audit(tmp_path / "export").disputes == ()


@pytest.mark.parametrize("export", EXPORTS, ids=lambda path: f"{path.parts[-3]}-{path.name}")
def test_a_release_s_audit_export_is_confirmed(export, tmp_path):
    (tmp_path / "export").write_bytes(stored.read(export.parent, export.stem))
    verdict = audit(tmp_path / "export")
    assert verdict.disputes == ()
    assert verdict.lines.published == verdict.lines.replayed > 0


@each_release
def test_a_stored_market_has_every_event_of_its_release_snapshots_and_mail(release, tmp_path):
    script = stored.read_script(release)
    stored.restore_data_folder(release, tmp_path / "data")
    with closing(sqlite3.connect(tmp_path / "data" / "journal.sqlite")) as db:
        waiting = {name for (name,) in db.execute("SELECT service FROM inbox")}
        embedded_snapshots = {name for (name,) in db.execute("SELECT service FROM snapshot")}
    with closing(Store(tmp_path / "data" / "journal.sqlite")) as store:
        embedded = [data for _, data in store.read_journal()]
    _, records = stored_kafka.parse(stored.read(release, "kafka.jsonl"))
    on_kafka = [each["value"] for each in records if each["topic"].startswith("journal.")]
    manifests = {each["topic"].split(".")[1] for each in records if each["key"] == "manifest"}

    for journal in embedded, on_kafka:
        types = stored.event_types(journal)
        for path in release.glob(simulated.PATTERN):
            types |= stored.event_types(stored.read(release, path.stem).splitlines()[2:])
        assert sorted(types) == script["event_types"]
    assert (
        embedded_snapshots == manifests == {"intake", "credit", "imports", "settlement", "forward"}
    )
    assert waiting == {"intake", "credit"}
    for table in stored.STATEMENTS:
        assert 0 < len(script["statements_so_far"][table]) < len(script["final_statements"][table])


@each_release
@pytest.mark.kafka
def test_records_are_restored_byte_for_byte_at_their_own_offsets_and_times(release):
    records = stored.read(release, "kafka.jsonl")
    kafka = stored_kafka.restore(records, shared_broker())
    assert stored_kafka.parse(stored_kafka.dump(kafka))[1] == stored_kafka.parse(records)[1]
