"""Seeded random trading over several periods at once, and what must hold whatever happens."""

from collections import Counter
from datetime import timedelta
from fractions import Fraction
from functools import cache
from math import floor
from random import Random

import pytest

from capmarket_core.messages import forward as m
from capmarket_core.messages.catalog import COMMANDS
from capmarket_core.messages.processing import CommandRefused
from capmarket_core.rules.ledger import OPERATOR
from capmarket_core.runtime.partition import replay
from capmarket_core.runtime.routing import Address
from capmarket_core.runtime.snapshot import dump_snapshot, load_snapshot
from capmarket_forward import service
from tests.support.forward import FIRST, PARTICIPANTS, Period, cleared
from tests.support.session import Session

SEEDS = range(12)


def life_of_a_period(random, name):
    """Commands for one period, in a sensible order but with many that must be refused."""

    def anyone():
        return random.choice(PARTICIPANTS)

    def resources(least_kw, most_kw):
        return [{"kind": "installed_generation", "kw": random.randint(least_kw, most_kw)}]

    def auction(auction, sides, most_cents):
        yield m.OpenForwardAuction, {"auction": auction}
        for number in range(8):
            order = {"order": str(number), "side": random.choice(sides)}
            size = {"kw": random.randint(1, 20_000), "price_cents": random.randint(0, most_cents)}
            yield m.PlaceForwardOrder, {"participant": anyone(), "auction": auction} | order | size
        yield m.CloseForwardAuction, {"auction": auction}

    def commands():
        last_day = FIRST + timedelta(random.choice((0, 6, 365)))
        days = {"first_day": FIRST, "last_day": last_day}
        terms = {
            "forecast_load_kw": 100_000,
            "pool_requirement": "1",
            "bandwidth_kw": random.choice((0, 9000)),
            "deficiency_multiple": random.choice(("0", "1.337", "2")),
            "coverage_cap": random.choice(("per-mw-needed", "per-clearing-price")),
        }
        yield m.OpenForwardPeriod, days | terms
        for who in PARTICIPANTS:
            qualified = resources(30_000, 50_000)
            yield m.QualifyForwardResources, {"participant": who, "resources": qualified}
        yield m.StartForwardClock, {}
        prices = sorted(random.sample(range(random.choice((5, 9000))), 4), reverse=True)
        for number, price in enumerate(prices, start=1):
            yield m.OpenForwardRound, {"round": number, "price_cents": price}
            for who in PARTICIPANTS:
                kw = random.randint(20_000, 30_000) - 4000 * number
                yield m.OfferInForwardRound, {"participant": who, "round": number, "kw": kw}
            yield m.CloseForwardRound, {"round": number}
        yield m.StopForwardClock, {}
        for id in "123":
            one, other = anyone(), anyone()
            deal = {"participant": one, "counterparty": other, "kw": random.randint(1, 20_000)}
            answer = {"participant": other, "proposer": one}
            yield m.ProposeForwardTrade, deal | {"trade": id}
            yield m.ConfirmForwardTrade, answer | {"trade": id}
            yield m.ProposeForwardContract, deal | {"contract": id, "price_cents": prices[1]}
            yield m.ConfirmForwardContract, answer | {"contract": id}
        yield from auction("reconfiguration-1", ("buy", "sell"), 3000)
        least_kw = random.choice((0, 25_000))
        for who in PARTICIPANTS:
            shown = resources(least_kw, least_kw + 15_000)
            yield m.DemonstrateForwardCapacity, {"participant": who, "resources": shown}
        yield m.CloseForwardDemonstration, {}
        yield from auction("coverage", ("sell",), 3 * prices[0])
        yield m.SetForwardLoads, days | {"loads": [{"participant": "V", "kw": 100_000}]}
        for _ in range(4):
            first_day = FIRST + timedelta(random.randint(0, 6))
            load = {"from_participant": "V", "to_participant": anyone()}
            size = {"first_day": first_day, "kw": random.randint(1, 40_000)}
            yield m.MoveForwardLoad, days | load | size
        yield m.SettleForwardPeriod, {}

    return [kind(period=name, **fields) for kind, fields in commands()]


def interleaved(seed):
    random = Random(seed)
    lives = {name: life_of_a_period(random, name) for name in "PQR"}
    turns = [name for name, life in lives.items() for _ in life]
    random.shuffle(turns)
    return [lives[name].pop(0) for name in turns]


@cache
def history_of(seed):
    session = Session(PARTICIPANTS, partitions=1)
    session.sandbox.play(interleaved(seed))
    return session.history


def lines_of(seed, period):
    posted = history_of(seed).events("forward", m.ForwardLinesPosted)
    return [line for event in posted if event.period == period for line in event.lines]


def test_the_random_markets_reach_every_kind_of_line():
    items = {line.item for seed in SEEDS for name in "PQR" for line in lines_of(seed, name)}
    assert len(items) == 9


@pytest.mark.parametrize("seed", SEEDS)
def test_every_statement_sums_to_zero_and_coverage_stays_within_the_funds(seed):
    settled = history_of(seed).events("forward", m.ForwardFundsSettled)
    assert len(settled) == 3
    for funds in settled:
        cents = Counter()
        for line in lines_of(seed, funds.period):
            cents[line.item] += line.amount_cents
        assert cents.total() == cents["contract_for_differences"] == 0
        assert -cents["coverage_payment"] <= max(funds.funds_cents, 0)
        assert abs(cents["rounding"]) <= len(PARTICIPANTS) * 1.5
        assert cents["forward_uplift"] == max(-funds.funds_cents, 0)


@pytest.mark.parametrize("seed", SEEDS)
def test_each_line_gives_its_amount_by_its_own_figures(seed):
    for line in (line for name in "PQR" for line in lines_of(seed, name)):
        if line.item == "forward_uplift":
            exact = Fraction(line.pool_cents * line.kw_days, line.total_kw_days)
            assert abs(line.amount_cents - exact) < 1
        elif line.participant != OPERATOR:
            multiple = Fraction(1 if line.multiple is None else line.multiple)
            exact = Fraction(line.kw_days * line.price_cents, 1000) * multiple
            half = 0 if line.item == "coverage_payment" else Fraction(1, 2)
            assert abs(line.amount_cents) == floor(exact + half)


@pytest.mark.parametrize("seed", SEEDS)
def test_trading_never_changes_the_total_commitment(seed):
    assessed = history_of(seed).events("forward", m.ForwardCommitmentAssessed)
    for clock in history_of(seed).events("forward", m.ForwardClockCleared):
        final_kw = sum(each.committed_kw for each in assessed if each.period == clock.period)
        assert final_kw == clock.committed_kw


@pytest.mark.parametrize("seed", range(4))
def test_commands_out_of_order_are_refused_by_name_and_never_crash_the_service(seed):
    random, commands = Random(seed), interleaved(seed)
    for command in random.sample(commands, 150):
        commands.insert(random.randrange(len(commands)), command)
    session = Session(PARTICIPANTS, partitions=1)
    session.sandbox.play(commands)
    reasons = {refusal.reason for refusal in session.events("forward", CommandRefused)}
    assert "wrong-stage" in reasons
    assert "internal-error" not in reasons


def test_a_snapshot_or_a_replay_gives_back_the_state_at_every_stage():
    session, commands, address = (
        Session(PARTICIPANTS, partitions=1),
        interleaved(1),
        Address("forward", 0),
    )
    runtime = session.sandbox.runtime
    for start in range(0, len(commands), 15):
        session.sandbox.play(commands[start : start + 15])
        streams = runtime.partitions[address].streams
        restored = load_snapshot(service(), 0, dump_snapshot(service(), streams))
        replayed = replay(service(), 0, runtime.store.read_partition(address))
        assert restored["case"].state == replayed["case"].state == streams["case"].state
    assert streams["case"].state.periods == {}


def test_a_settled_periods_id_is_not_used_again():
    period = cleared()
    period.demonstrate(A=60, B=40)
    period.settle(V=100)
    assert period.send(m.SettleForwardPeriod) == "period-ended"
    with pytest.raises(AssertionError, match="duplicate-id"):
        Period(period.session)


def test_a_participant_sees_nothing_that_names_another_except_its_own_deals():
    events = history_of(0).events("forward", m.ForwardEvent)
    seen = [event for event in events if event.visible_to("A")]
    assert {m.ForwardRoundClosed, m.ForwardOfferAccepted} <= set(map(type, seen))
    for event in seen:
        named = {who for who in (*PARTICIPANTS, OPERATOR) if f'"{who}"' in event.model_dump_json()}
        assert named <= {"A"} or (isinstance(event, m.ForwardDealEvent) and "A" in named)


def test_participants_may_only_offer_order_and_deal_and_only_for_themselves():
    forward = [kind for kind in COMMANDS.values() if kind.service == "forward"]
    theirs = {kind.model_fields["type"].default for kind in forward if not kind.operator_only}
    assert theirs == {
        "offer-in-forward-round",
        "place-forward-order",
        "withdraw-forward-order",
        *(
            f"{verb}-forward-{deal}"
            for verb in ("propose", "confirm", "withdraw")
            for deal in ("trade", "contract")
        ),
    }
    own = [command for command in interleaved(0) if not command.operator_only]
    assert all(command.acting_for == command.participant for command in own)
