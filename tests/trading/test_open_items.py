"""A command does the same work however much its sender has open.

Work is counted in function calls, which do not depend on the machine. `benchmarks.open_items`
measures the time.
"""

import sys

import pytest

from capmarket_core.messages import forward as m
from capmarket_core.messages.imports import DecideTransfer, TransferRight
from capmarket_core.rules.market import AreaLimit, ImportLimits
from tests.support.forward import cleared
from tests.support.session import JUNE, MONTHLY, MONTHLY_OPENS, june_market, kw, order
from tests.trading.market import confirm, external, propose, replacement, request, terms

ONE_KW = "0.001"


def calls_made(session, command):
    calls = 0

    def count(frame, event, argument):
        nonlocal calls
        calls += event in ("call", "c_call")

    earlier = sys.getprofile()
    sys.setprofile(count)
    try:
        refusal = session.refusal(command)
    finally:
        sys.setprofile(earlier)
    assert refusal is None
    return calls


def importing(count, edition):
    """The calls that each of GEN's commands makes, once it has sent `count` of each."""
    limits = ImportLimits(areas={"PJM": AreaLimit(kw(50))})
    session = june_market(imports=limits, edition=edition)
    session.do(external("GEN", 50), external("GEN", 50, months="2025-07"), external("LSE", 50))
    own = {"participant": "GEN", "month": JUNE}
    ids = [str(number) for number in range(count + 1)]
    assert not any(session.sandbox.play([request("GEN", "0.004", id=id) for id in ids]))
    session.advance(MONTHLY_OPENS)
    makers = (
        lambda id: request("GEN", ONE_KW, id=id, months="2025-07"),
        lambda id: TransferRight(transfer=id, request=id, kw=1, to_participant="LSE", **own),
        lambda id: order("GEN", MONTHLY, "sell", ONE_KW, 1, id=id, resource="PJM"),
        lambda id: order("GEN", MONTHLY, "buy", ONE_KW, 0, id=f"bid {id}"),
        lambda id: replacement("GEN", terms(id, "sell", 1, 1, zone="NYC"), check_only=True),
        lambda id: propose(ONE_KW, id=id, resource="PJM"),
        lambda id: confirm(id=id),
        lambda id: DecideTransfer(transfer=id, approve=edition == 1, **own),
    )
    return [last_of(session, [make(id) for id in ids]) for make in makers]


def forward(count, edition):
    period = cleared()
    period.do(m.OpenForwardAuction, auction="reconfiguration-1")
    own = {"period": period.name, "participant": "A", "kw": 1}
    bid = {"auction": "reconfiguration-1", "side": "buy", "price_cents": 1}
    ids = [str(number) for number in range(count + 1)]
    orders = [m.PlaceForwardOrder(order=id, **own, **bid) for id in ids]
    trades = [m.ProposeForwardTrade(trade=id, counterparty="C", **own) for id in ids]
    return [last_of(period.session, commands) for commands in (orders, trades)]


def last_of(session, commands):
    assert not any(session.sandbox.play(commands[:-1]))
    return calls_made(session, commands[-1])


@pytest.mark.parametrize(("scenario", "edition"), [(importing, 1), (importing, 2), (forward, 1)])
def test_a_command_makes_no_more_calls_when_more_is_open(scenario, edition):
    few, many = scenario(10, edition), scenario(110, edition)
    # A scan of the open items would add at least a call for each of the further hundred.
    assert max(after - before for before, after in zip(few, many, strict=True)) < 50, (few, many)
