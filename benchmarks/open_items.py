"""Whether a command costs more when its sender has more open.

In each scenario one participant opens some items, and then sends as many commands that concern
them. Ten times the items should take about ten times as long; a scan in any command makes it a
hundred. The commands go through every service and the journal, in one process.
"""

import argparse
import gc
import time

from capmarket._collector import rare_collections
from capmarket_core.messages import forward as m
from capmarket_core.messages.imports import DecideTransfer, TransferRight, WithdrawImport
from capmarket_core.messages.resources import SetUcap, Ucap
from capmarket_core.messages.trading import AmendOrder
from capmarket_core.rules.market import AreaLimit, ImportLimits, RuleSettings
from tests.support.forward import cleared
from tests.support.session import JUNE, MONTHLY, MONTHLY_OPENS, SPOT_OPENS, june_market, kw, order
from tests.trading.market import confirm, external, propose, replacement, request, terms

TIMES = 10
ONE_KW = "0.001"


def play(session, commands):
    refusals = [each for each in session.sandbox.play(list(commands)) if each]
    assert not refusals, refusals[0]


def with_rights(ids, unobligated_rights="final"):
    """GEN has a right of 1 kW for each id, and the auction is open."""
    session = june_market(
        imports=ImportLimits(areas={"PJM": AreaLimit(kw(100))}),
        rules=RuleSettings(unobligated_rights=unobligated_rights),
    )
    session.do(external("GEN", 200), external("LSE", 200))
    play(session, (request("GEN", ONE_KW, id=id) for id in ids))
    session.advance(MONTHLY_OPENS)
    return session


def offers_on_import_rights(ids):
    session = with_rights(ids)
    play(session, (order("GEN", MONTHLY, "sell", ONE_KW, 1, id=id, resource="PJM") for id in ids))


def provisional_rights_in_a_window(ids):
    session = with_rights(ids, "provisional")
    play(
        session,
        (order("GEN", MONTHLY, "sell", ONE_KW, 1, id=id, resource="PJM") for id in ids[::2]),
    )
    session.do(request("LSE", 100))
    play(session, (request("LSE", ONE_KW, id=id) for id in ids))
    play(session, (WithdrawImport(participant="LSE", request=id) for id in ids[::2]))
    session.advance(SPOT_OPENS)


def transfers_to_an_lse(ids):
    session, own = with_rights(ids), {"participant": "GEN", "month": JUNE}
    play(
        session, (TransferRight(transfer=id, request=id, to_participant="LSE", **own) for id in ids)
    )
    play(session, (DecideTransfer(transfer=id, approve=True, **own) for id in reversed(ids)))


def amendments_and_previews(ids):
    session = june_market()
    rows = (Ucap(months=JUNE, resource=id, zone="NYC", ucap_kw=1) for id in ids)
    session.do(SetUcap(participant="GEN", resources=tuple(rows)))
    session.advance(MONTHLY_OPENS)
    play(session, (order("GEN", MONTHLY, "sell", ONE_KW, 1, id=id, resource=id) for id in ids))
    play(session, (order("GEN", MONTHLY, "buy", ONE_KW, 0, id=f"bid {id}") for id in ids))
    own = {"participant": "GEN", "auction": MONTHLY}
    play(session, (AmendOrder(order=id, kw=1, price_cents=2, **own) for id in ids))
    preview = replacement("GEN", terms("1", "sell", 1, 1, zone="NYC"), check_only=True)
    play(session, [preview] * len(ids))


def bilateral_trades(ids):
    session = june_market()
    play(session, (propose(ONE_KW, id=id) for id in ids))
    play(session, (confirm(id=id) for id in ids))


def forward_orders_and_trades(ids):
    period = cleared()
    period.do(m.OpenForwardAuction, auction="reconfiguration-1")
    own = {"period": period.name, "participant": "A", "kw": 1}
    bid = {"auction": "reconfiguration-1", "side": "buy", "price_cents": 1}
    play(period.session, (m.PlaceForwardOrder(order=id, **own, **bid) for id in ids))
    play(period.session, (m.ProposeForwardTrade(trade=id, counterparty="C", **own) for id in ids))


SCENARIOS = (
    offers_on_import_rights,
    provisional_rights_in_a_window,
    transfers_to_an_lse,
    amendments_and_previews,
    bilateral_trades,
    forward_orders_and_trades,
)


def seconds(scenario, count):
    gc.collect()
    start = time.process_time()
    scenario([str(number) for number in range(count)])
    return time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--items", type=int, default=1200, help="the smaller number of items")
    items, ratios = parser.parse_args().items, []
    with rare_collections():
        for scenario in SCENARIOS:
            scenario(["warm-up"])
            few, many = (
                min(seconds(scenario, count) for _ in range(2)) for count in (items, items * TIMES)
            )
            ratios.append(many / few)
            name = scenario.__name__.replace("_", " ")
            print(f"{name:32} {few:6.2f} s {many:6.2f} s {ratios[-1]:5.1f}", flush=True)
    print(f"{items * TIMES:,} open items ÷ {items:,}: {max(ratios):.1f}")


if __name__ == "__main__":
    main()
