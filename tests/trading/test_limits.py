"""Suspension, quotas, and the limits that keep every message small."""

import pytest

from capmarket_core.messages.imports import OptInImport, TransferRight, WithdrawImport
from capmarket_core.messages.resources import ResourcesSet, SetExternalCapacity, Ucap
from capmarket_core.messages.setup import ReinstateParticipant, SuspendParticipant
from capmarket_core.messages.trading import AmendOrder, WithdrawBilateral, WithdrawOrder
from capmarket_core.rules.market import AreaLimit, ImportLimits, Quotas
from capmarket_intake.selling import MAX_SPLITS
from tests.support.session import JUNE, MONTHLY, MONTHLY_OPENS, june_market, kw, order
from tests.trading.market import confirm, external, propose, replacement, request, rest, terms

LIMITS = ImportLimits(areas={"PJM": AreaLimit(kw(50))})


def trading(**definition):
    """The monthly auction is open, and GEN has a right to import 10 MW."""
    session = june_market(imports=LIMITS, **definition)
    session.do(external("GEN", 50), request("GEN", 10))
    session.advance(MONTHLY_OPENS)
    return session


def offer(id):
    return order("GEN", MONTHLY, "sell", 1, 1, id=id, zone="NYC")


def transfer(id):
    return TransferRight(
        participant="GEN", transfer=id, request="r", month=JUNE, kw=1, to_participant="LSE"
    )


def test_a_suspended_participant_can_only_take_back_what_it_has_open():
    session = trading()
    session.do(offer("1"), offer("2"), propose(1), propose(1, "LSE", "GEN"))
    session.do(request("GEN", 1, id="s"), SuspendParticipant(participant="GEN", reason="default"))
    for command in (
        offer("3"),
        order("GEN", MONTHLY, "buy", 1, 1, id="3"),
        rest("GEN", MONTHLY, zone="NYC"),
        AmendOrder(participant="GEN", auction=MONTHLY, order="1", kw=kw(2), price_cents=1),
        replacement("GEN", terms("3", "sell", 1, 1, zone="NYC")),
        propose(1, id="u"),
        confirm(),
        confirm("LSE", "GEN"),
        request("GEN", 1, id="t"),
        OptInImport(participant="GEN", request="s"),
        transfer("t"),
    ):
        assert session.reason(command) == "suspended", command
    session.do(
        WithdrawOrder(participant="GEN", auction=MONTHLY, order="1"),
        replacement("GEN"),
        WithdrawBilateral(participant="GEN", bilateral="t", month=JUNE),
        WithdrawImport(participant="GEN", request="s"),
        ReinstateParticipant(participant="GEN", reason="paid"),
        offer("3"),
    )


@pytest.mark.parametrize(
    ("make", "take_back"),
    [
        (offer, WithdrawOrder(participant="GEN", auction=MONTHLY, order="a")),
        (
            lambda id: order("LSE", MONTHLY, "buy", 1, 0, id=id),
            WithdrawOrder(participant="LSE", auction=MONTHLY, order="a"),
        ),
        (
            lambda id: propose(1, id=id, month={"a": JUNE}.get(id, "2031-01")),
            WithdrawBilateral(participant="GEN", bilateral="a", month=JUNE),
        ),
    ],
)
def test_a_quota_counts_what_is_open(make, take_back):
    session = trading(quotas=Quotas(open_orders=2, open_proposals=2))
    session.do(make("a"), make("b"))
    assert session.reason(make("c")) == "over-quota"
    session.do(take_back, make("c"))


def test_quotas_also_limit_replacements_requests_and_transfers():
    session = trading(quotas=Quotas(open_orders=1, import_requests=2))
    session.do(request("GEN", 1, id="s"), transfer("a"), transfer("b"))
    for command in (
        replacement("LSE", terms("a", "buy", 1, 1), terms("b", "buy", 1, 1)),
        request("GEN", 1, id="t"),
        transfer("c"),
    ):
        assert session.reason(command) == "over-quota"


def test_one_sale_draws_on_a_bounded_number_of_rights():
    session = june_market(imports=LIMITS)
    session.do(external("GEN", 50))
    tiny = [request("GEN", "0.001", id=str(number)) for number in range(MAX_SPLITS + 2)]
    assert not any(session.sandbox.play(tiny))
    session.advance(MONTHLY_OPENS)
    assert session.reason(rest("GEN", MONTHLY, resource="PJM")) == "too-large"
    session.do(order("GEN", MONTHLY, "sell", "0.2", 1, resource="PJM"))
    session.do(rest("GEN", MONTHLY, resource="PJM"))


def test_a_short_command_over_many_months_is_journalled_in_small_events():
    session = june_market(imports=LIMITS)
    rows = (Ucap(months="2026-01..2075-12", resource=n, zone="PJM", ucap_kw=1) for n in "abcd")
    session.do(SetExternalCapacity(participant="LSE", resources=tuple(rows)))
    events = (each for each in session.events("intake", ResourcesSet) if each.participant == "LSE")
    assert [sum(map(len, each.resources.values())) for each in events] == [2000, 400, 4]
