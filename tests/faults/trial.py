"""Play a month through a series of faults, and compare all that comes of it with a calm run."""

import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from types import SimpleNamespace

from capmarket._results.results import Results
from capmarket_core.messages.credit import RecordPayment
from capmarket_core.messages.processing import CommandReceived
from capmarket_core.messages.setup import AdvanceClock
from tests.faults import plant
from tests.faults import workload as month
from tests.faults.brokers import three_brokers
from tests.faults.faults import GHOST, abort_a_ghost, broker_faults, cluster_faults, serve_faults
from tests.faults.senders import Senders
from tests.faults.views import all_views
from tests.support.cluster import running_cluster, settle
from tests.support.hosts import AUCTION, Journals, eventually
from tests.support.kafka import new_deployment, running_broker
from tests.support.serve import Server

MARKET = "trial"

_SELECTORS = {
    "/orders/trail": [{"auction": month.SPOT, "participant": "S00", "order": "spot"}],
    "/auction-curves": [{"auction": AUCTION}, {"auction": month.SPOT}],
    "/invoice-lines": [{"invoice": "INV-000001"}],
    "/invoices.csv": [{"invoice": "INV-000001"}],
    "/explanations": [{"what": "price"}, {"what": "line", "participant": "B00", "limit": 5}],
}


@dataclass
class Findings:
    """What came of a run.

    `receipts` counts how often each key was taken as new, and `retries` the failed requests.
    """

    receipts: Counter
    outcomes: dict
    tables: dict
    views: dict
    retries: int


@dataclass
class Traffic:
    """One fault's share of the lanes, from the fraction `start` to `end`."""

    senders: Senders
    market: object
    start: float
    end: float

    def allow(self):
        self.senders.allow(self.end)

    def begin(self):
        """Return while it is in full flow."""
        self.allow()
        self.senders.wait_for(0.6 * self.start + 0.4 * self.end)

    def wait_until_acknowledged(self):
        self.allow()
        self.senders.wait_for(self.end)

    def wait_until_decided(self):
        self.wait_until_acknowledged()
        for key in self.senders.last_keys():
            eventually(partial(self.market.outcome, key, wait_seconds=5), timeout=300)


def calm_run(folder, workload):
    with Server(folder) as server:
        return _run(server, workload, [("no fault", Traffic.allow)])


def run_on_serve(folder, workload, arrange=list, without=None):
    """`arrange` turns the list of all faults into the order in which they strike."""
    plants = folder / "plants"
    with Server(folder, environment=plant.environment(plants, without)) as server:
        faults = serve_faults(server, plants)
        series = arrange(list(faults.items()))
        return _run(server, workload, series, None if without else faults["kill settlement"])


def run_on_cluster(folder, workload, arrange=list, without=None, brokers=1):
    plants = folder / "plants"
    options = {"replicas": {"credit": 2}, "environment": plant.environment(plants, without)}
    with ExitStack() as running:
        kafka = running.enter_context((three_brokers if brokers > 1 else running_broker)(folder))
        settings = replace(new_deployment(kafka), transaction_timeout_ms=6_000)
        cluster = running.enter_context(running_cluster(folder, kafka=settings, **options))
        faults = cluster_faults(cluster, plants)
        faults |= kafka.faults(settings, MARKET) if brokers > 1 else broker_faults(cluster, kafka)
        series, haunt = arrange(list(faults.items())), partial(abort_a_ghost, cluster)
        return _run(cluster, workload, series, faults["kill settlement"], haunt)


def assert_undisturbed(found, calm, workload):
    keys = workload.keys
    assert [key for key in keys if key not in found.outcomes] == [], "acknowledged, and lost"
    assert [key for key in keys if found.receipts[key] != 1] == [], "applied twice"
    assert [key for key in keys if found.outcomes[key] != calm.outcomes[key]] == []
    assert [name for name in calm.tables if found.tables[name] != calm.tables[name]] == []
    differences = {
        name: sorted(set(rows) ^ set(found.views[name]))[:2]
        for name, rows in calm.views.items()
        if found.views[name] != rows
    }
    assert not differences, differences
    assert found.retries > 0, "no fault reached the clients"


def _run(live, workload, faults, kill_settlement=None, before_orders=lambda market: None):
    with live.client(timeout_seconds=300) as client, live.http() as http:
        market = client.market(MARKET)
        for number, step in enumerate(workload.set_up):
            assert all(outcome.accepted for outcome in _send(market, step, f"set-up-{number}"))
        before_orders(market)
        with Senders(live, market.id, workload.lanes) as senders:
            for number, (name, fault) in enumerate(faults):
                started = time.monotonic()
                traffic = Traffic(senders, market, number / len(faults), (number + 1) / len(faults))
                fault(traffic)
                traffic.wait_until_acknowledged()
                assert GHOST not in {each.order for each in market.orders(participant="S00")}
                print(f"{name}: over in {time.monotonic() - started:.1f} s", flush=True)
            traffic.wait_until_decided()
        settle(market)
        _finish_the_month(market, workload, kill_settlement)
        journals = Journals(market.journal())
        receipts = Counter(key for key, _ in journals.events(CommandReceived))
        assert max(receipts.values()) == 1, "applied twice"
        return Findings(
            receipts=receipts,
            outcomes=journals.outcomes(),
            tables={name: list(table) for name, table in Results(journals.records).items()},
            views=all_views(http, market.id, _SELECTORS),
            retries=senders.retries,
        )


def _finish_the_month(market, workload, kill_settlement):
    """Settlement is killed once more as it clears an auction, and again as it issues invoices."""

    def advance(to, killed_at=None):
        with ThreadPoolExecutor(1) as pool:
            steps = []
            start = SimpleNamespace(allow=lambda: steps.append(pool.submit(_advance, market, to)))
            if kill_settlement and killed_at:
                kill_settlement(start, event=killed_at)
            else:
                start.allow()
            steps[0].result()

    advance(month.MONTHLY_GATE, killed_at="prices-set")
    advance(month.SPOT_OPENS)
    for number, step in enumerate(workload.spot_trading):
        _send(market, step, f"spot-{number}")
    advance(month.MONTH_IS_INVOICED, killed_at="invoice-issued")
    for name in month.BUYERS[:5]:  # One at a time, because cash is numbered as it comes.
        _send(market, [RecordPayment(participant=name, amount_cents=10**8)], f"payment-{name}")
    advance(month.MONTH_IS_PAID_OUT)


def _advance(market, to):
    """Move the sandbox's clock, stopping at each deadline on the way."""
    while (progress := market.progress()).now < to:
        stop = min(progress.next_deadline or to, to)
        assert _send(market, [AdvanceClock(to=stop)], stop.isoformat())[0].accepted


def _send(market, commands, key):
    outcomes = market.send_all(commands, key=key)
    settle(market)
    return outcomes
