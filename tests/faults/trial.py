"""Play a workload through a series of faults, and compare all that comes of it with a calm run."""

import time
from collections import Counter
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial

from capmarket._results.results import Results
from capmarket_core.messages.processing import CommandReceived
from tests.faults.faults import GHOST, abort_a_ghost, cluster_faults, killed_server
from tests.faults.senders import Senders
from tests.faults.workload import SELLERS
from tests.support.cluster import play, running_cluster, settle
from tests.support.hosts import Journals, eventually
from tests.support.kafka import new_deployment, running_broker
from tests.support.serve import Server

_VIEWS = ("orders", "credit", "prices", "awards", "statements", "statement_lines")


@dataclass
class Findings:
    """`receipts` counts how often each key was taken as new, and `retries` the failed requests."""

    receipts: Counter
    outcomes: dict
    tables: dict
    views: dict
    retries: int


def calm_run(folder, workload):
    with Server(folder) as server:
        return _run(server, workload, [("no fault", nullcontext)], nullcontext)


def run_on_serve(folder, workload, kills):
    with Server(folder) as server:
        fault = partial(killed_server, server)
        return _run(server, workload, [("kill serve", fault)] * kills, fault)


def run_on_cluster(folder, workload, arrange=list):
    """`arrange` turns the list of all faults into the order in which they strike."""
    with (
        running_broker(folder) as broker,
        running_cluster(folder, kafka=new_deployment(broker, partitions=8)) as cluster,
    ):
        faults = cluster_faults(cluster, broker)
        series, haunt = arrange(list(faults.items())), partial(abort_a_ghost, cluster)
        return _run(cluster, workload, series, faults["kill settlement"], haunt)


def assert_undisturbed(found, calm, workload):
    keys = workload.keys
    assert [key for key in keys if key not in found.outcomes] == [], "acknowledged, and lost"
    assert [key for key in keys if found.receipts[key] != 1] == [], "applied twice"
    assert [key for key in keys if found.outcomes[key] != calm.outcomes[key]] == []
    assert [name for name in calm.tables if found.tables[name] != calm.tables[name]] == []
    assert [name for name in calm.views if found.views[name] != calm.views[name]] == []
    assert found.retries > 0, "no fault reached the clients"


def _run(live, workload, faults, while_clearing, before_orders=lambda market: None):
    with live.client(timeout_seconds=300) as client:
        market = play(client.market("trial"), *workload.set_up)
        before_orders(market)
        with Senders(live, market.id, workload.lanes) as senders:
            for number, (name, fault) in enumerate(faults):
                started = time.monotonic()
                senders.allow((number + 1) / len(faults))
                senders.wait_for((number + 0.4) / len(faults))
                with fault():
                    time.sleep(0.5)  # Long enough for the clients to run into it.
                senders.wait_for((number + 1) / len(faults))
                assert GHOST not in {each.order for each in market.orders(participant=SELLERS[0])}
                print(f"{name}: over in {time.monotonic() - started:.1f} s", flush=True)
        # An inbox keeps its order, so each participant's last outcome comes after its others.
        for key in {c.participant: key for lane in workload.lanes for key, c in lane}.values():
            eventually(partial(market.outcome, key, wait_seconds=5), timeout=300)
        settle(market)
        _close(live, market, workload, while_clearing)
        return _findings(market, senders.retries)


def _close(live, market, workload, fault):
    line = f'{{"command": {workload.closing.model_dump_json()}}}'
    with live.http() as http:
        options = {"params": {"wait": 0}, "headers": {"Content-Type": "application/x-ndjson"}}
        http.post(f"/v1/markets/{market.id}/commands", content=line, **options).raise_for_status()
    with fault():
        pass
    eventually(lambda: list(market.prices()), timeout=300)
    settle(market)


def _findings(market, retries):
    journals = Journals(market.journal())
    results = Results(journals.history)
    return Findings(
        receipts=Counter(key for key, _ in journals.events(CommandReceived)),
        outcomes=journals.outcomes(),
        tables={name: list(table) for name, table in results.items()},
        views={
            name: sorted(v.model_dump_json() for v in getattr(market, name)()) for name in _VIEWS
        },
        retries=retries,
    )
