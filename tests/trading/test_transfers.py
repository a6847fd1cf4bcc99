"""Ids that are a participant's own, a recipient's consent, and refusals that keep secrets."""

import pytest

from capmarket_core.messages.imports import (
    AnswerTransfer,
    DecideTransfer,
    TransferEnded,
    TransferRight,
    WithdrawImport,
)
from capmarket_core.rules.market import AreaLimit, ImportLimits
from tests.support.session import JUNE, MONTHLY, MONTHLY_OPENS, SPOT_OPENS, june_market, kw, order
from tests.trading.market import external, obligated, request, rights

LIMITS = ImportLimits(kw(90), {"PJM": AreaLimit(kw(30)), "NE": AreaLimit(kw(60))})


def importers(edition):
    session = june_market("A", "B", "C", imports=LIMITS, edition=edition)
    session.do(external("A", 40), external("B", "17.123"), external("B", 40, "NE"))
    return session


def holding(edition):
    """A has an obligated right to 30 MW from PJM."""
    session = importers(edition)
    session.do(request("A", 40))
    session.advance(MONTHLY_OPENS)
    return session


def transfer(mw, who="A", to="B", name="r", **more):
    return TransferRight(
        participant=who,
        transfer="t",
        request=name,
        month=JUNE,
        kw=kw(mw),
        to_participant=to,
        **more,
    )


def answer(accept=True, who="B", **repeated):
    return AnswerTransfer(
        participant=who, transfer="t", sender="A", month=JUNE, accept=accept, **repeated
    )


def approve(who="A"):
    return DecideTransfer(participant=who, transfer="t", month=JUNE, approve=True)


def test_two_participants_may_use_the_same_request_id():
    session = importers(1)
    session.do(request("A", 30), request("B", 15))
    assert session.reason(request("A", 1, "NE")) == "duplicate-id"
    assert session.reason(WithdrawImport(participant="C", request="r")) == "unknown-request"
    session.advance(MONTHLY_OPENS)
    assert obligated(session) == {"A": 20, "B": 10}


def test_a_received_right_is_kept_apart_from_the_recipients_own_of_the_same_id():
    session = holding(1)
    session.do(request("B", 10, "NE"))
    session.advance(SPOT_OPENS)
    session.do(transfer(5, to_area="NE"), approve(), transfer(3, to_area="NE"), approve())
    assert rights(session, "B") == {"r@NE": 10, "r (2)@NE": 8}
    session.do(transfer(2, "B", "A", "r (2)", to_area="PJM"), approve("B"))
    assert sum(rights(session, "A").values()) == 24


@pytest.mark.parametrize("edition", [1, 2])
@pytest.mark.parametrize("mw", ["17.123", "17.124"])
def test_asking_for_a_transfer_tells_the_sender_nothing_of_its_rivals_capacity(edition, mw):
    assert holding(edition).refusal(transfer(mw)) is None


@pytest.mark.parametrize(("edition", "step"), [(1, approve()), (2, answer())])
def test_an_unbacked_transfer_ends_with_no_figure_and_frees_the_mw(edition, step):
    session = holding(edition)
    session.do(transfer(20))
    refusal = session.refusal(step)
    assert (refusal.reason, "MW" in refusal.message) == ("over-backing", False)
    session.do(order("A", MONTHLY, "sell", 30, 0, resource="PJM"))


def test_the_operator_cannot_approve_until_the_recipient_has_agreed_to_the_terms():
    session = holding(2)
    session.do(transfer(10))
    assert session.reason(approve()) == "consent-pending"
    assert session.reason(answer(who="C")) == "unknown-transfer"
    assert session.reason(answer(who="A")) == "unknown-transfer"
    assert session.reason(answer(kw=kw(1))) == "terms-differ"
    assert session.reason(answer(area="NE")) == "terms-differ"
    session.do(answer(kw=kw(10), area="PJM"), approve())
    assert rights(session, "B") == {"r@PJM": 10}


@pytest.mark.parametrize("edition", [1, 2])
def test_a_recipient_can_decline(edition):
    session = holding(edition)
    session.do(transfer(10), answer(False))
    assert [each.status for each in session.events("imports", TransferEnded)] == ["declined"]
    assert session.reason(approve()) == "unknown-transfer"


def test_a_move_needs_nobodys_consent():
    session = holding(2)
    session.do(external("A", 5, "NE"), transfer(5, to=None, to_area="NE"), approve())
    assert rights(session, "A") == {"r@PJM": 25, "r@NE": 5}
