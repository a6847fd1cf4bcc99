"""What is too large, or is sent where it may not go, stops at most its own market."""

import re
from dataclasses import replace

import pytest

from capmarket._system import services
from capmarket_core.messages.base import SERVICE_NAMES
from capmarket_core.messages.credit import PostCollateral
from capmarket_core.messages.processing import CommandRefused, MarketHalted
from capmarket_core.messages.setup import ParticipantsRegistered
from capmarket_core.messages.trading import BidAccepted
from capmarket_core.runtime.flows import FLOWS, as_mermaid
from capmarket_core.runtime.routing import Address, partition_of
from tests.runtime.live import PARTITIONS, POST
from tests.support.session import MONTHLY, order

LIMIT = 100_000
TWIN = next(m for m in "nopqrstu" if partition_of(m, None, 3) == partition_of("m", None, 3))


def names(count, length):
    """An event whose size its number of items says little about."""
    return ParticipantsRegistered.model_construct(participants=("x" * length,) * count)


def also(name, kind, outputs):
    """The services, with one that adds `outputs(ctx)` to a kind of message in the market `m`."""

    def changed(service):
        def decide(state, message, ctx):
            yield from service.decide(state, message, ctx)
            if isinstance(message, kind) and ctx.market_id == "m":
                yield from outputs(ctx)

        return replace(service, decide=decide)

    return [changed(service) if service.name == name else service for service in services()]


@pytest.mark.parametrize(
    ("outputs", "error"),
    [
        (lambda ctx: [ctx.send("imports", names(1, LIMIT))], "TooLarge"),
        (lambda ctx: [names(1, 5 * LIMIT)], "TooLarge"),
        (lambda ctx: [ctx.send("settlement", names(1, 1))], "UndeclaredFlow"),
    ],
    ids=["message", "event", "flow"],
)
def test_it_halts_its_market_and_a_neighbour_in_the_same_batch_goes_on(live, outputs, error):
    live.open(TWIN)
    live.restart(also("settlement", BidAccepted, outputs), max_message_bytes=LIMIT)
    for market in ("m", TWIN):
        live.send(order("LSE", MONTHLY, "buy", 20, 5), market=market)
    live.pass_the_gate()
    live.drain_all_but(Address("settlement", partition_of("m", None, PARTITIONS)))
    live.runtime.drain()
    (halt,) = live.events("settlement", MarketHalted)
    assert halt.error.startswith(error)
    assert (live.bought_kw(), live.bought_kw(TWIN)) == (0, 20_000)

    live.restart()
    live.runtime.tick(retry_halted=True)
    live.runtime.drain()
    assert live.bought_kw() == 20_000


def test_a_command_whose_effect_is_too_large_is_refused_and_says_so(live):
    too_large = also(
        "credit", PostCollateral, lambda ctx: [ctx.send("settlement", names(1, LIMIT))]
    )
    live.restart(too_large, max_message_bytes=LIMIT)
    live.do(POST)
    (refusal,) = live.events("credit", CommandRefused)
    assert refusal.reason == "internal-error"
    assert re.search(
        "participants-registered takes .* exceeds the limit of 100,000", refusal.message
    )


def test_events_that_are_larger_than_estimated_are_shared_out_by_their_true_size(live):
    many = also("credit", PostCollateral, lambda ctx: [names(1, LIMIT)] * 20)
    live.restart(many, max_message_bytes=LIMIT)
    live.do(POST, key="k")
    assert live.outcomes()["k"] == "accepted"
    assert max(len(data) for _, data in live.runtime.store.read_journal()) < 4 * LIMIT


def test_a_batch_that_runs_out_of_time_leaves_the_rest_in_the_inbox(live):
    for _ in range(3):
        live.send(POST)
    (address,) = live.runtime.waiting()
    live.runtime.step(address, seconds=0)
    assert live.runtime.waiting()[address] == 2
    live.restart()
    assert live.runtime.waiting()[address] == 2


def test_the_diagram_has_every_flow_and_every_service_takes_commands():
    diagram = as_mermaid()
    assert set(re.findall(r"(\w+) -- .* --> (\w+)", diagram)) == FLOWS.keys()
    assert tuple(re.findall(r"gateway -\. commands \.-> (\w+)", diagram)) == SERVICE_NAMES
