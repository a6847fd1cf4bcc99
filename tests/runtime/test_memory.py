"""The runtime that stores nothing decides as the one that stores does."""

from contextlib import closing
from dataclasses import replace
from unittest.mock import patch

from capmarket._play.embedded import EmbeddedSandbox
from capmarket._system import services
from capmarket.commands import PostCollateral
from capmarket_read.projections.credit import CreditAccount
from tests.support.hosts import now, opening

FAILS_ON_CENTS = 13


def failing_half_way(service):
    def decide(state, message, context):
        for output in service.decide(state, message, context):
            yield output
            assert getattr(message, "amount_cents", None) != FAILS_ON_CENTS

    return replace(service, decide=decide)


def test_a_command_that_fails_half_way_is_undone():
    faulty = [failing_half_way(each) for each in services()]
    with patch("capmarket._play.embedded.services", lambda: faulty):
        sandbox = EmbeddedSandbox()
    posts = [PostCollateral(participant="A", amount_cents=n) for n in (100, 20, FAILS_ON_CENTS, 1)]
    with closing(sandbox):
        sandbox.play(opening(buyers=["A"], simulated_from=now())[0])
        refusals = [*sandbox.play(posts[:1]), *sandbox.play(posts[1:])]
    assert [each and each.reason for each in refusals] == [None, None, "internal-error", None]
    assert [each.collateral_cents for each in sandbox.rows(CreditAccount)] == [121]
