"""New York part-way through its year, with simulated participants on a fast clock.

It is an ordinary client of the gateway, in a sandbox of its own.
"""

import logging
import secrets
import time
from collections import deque
from collections.abc import Callable
from datetime import datetime, timedelta
from random import Random
from threading import Event, Thread
from urllib.parse import urlencode

from capmarket._case.steps import Action, Step
from capmarket._live.demo_billing import BillingDemo
from capmarket._live.demo_case import FIRST_LIVE_AUCTION, NEWCOMER, demo_case
from capmarket._live.demo_forward import ForwardDemo
from capmarket._live.demo_sandbox import DemoSandbox
from capmarket._live.demo_script import LAST_HOURS, script, second_thoughts
from capmarket._play.auctions import calendar_of
from capmarket._play.player import Player
from capmarket._play.sandbox import SandboxError
from capmarket.client import ApiError, Client
from capmarket_core.messages.trading import OrderCommand, PlaceOrder

log = logging.getLogger(__name__)

MARKET_PREFIX = "demo-"
"""The console labels a sandbox whose id starts with this as demo data."""

_TICK_SECONDS = 2
_SLOW_TICK, _FAST_TICK = timedelta(minutes=15), timedelta(hours=6)
_TICKS_BEFORE_THE_VISITOR = 24
_TICKS_PER_ROUND = 45
_ENDING_SECONDS = 20
_SEED = 2025


def start_demo(
    url: str, operator_key: str, say: Callable[[str], None] = print
) -> Callable[[], None]:
    """Run the demo on a thread of its own, and return at once with a function that ends it."""
    stop, client = Event(), Client(url, operator_key)
    logging.getLogger("httpx").setLevel(logging.WARNING)  # Else a line for each request.

    def run() -> None:
        try:
            _run(client, url, stop, say)
        except (ApiError, SandboxError, RuntimeError) as error:  # The last is from a closed client.
            if not stop.is_set():
                log.exception("the demo's participants have stopped")
                say(f"The demo's participants have stopped: {error}")

    def end() -> None:
        stop.set()
        client.close()  # Or it would wait for the gateway to come back.
        thread.join(_ENDING_SECONDS)  # A thread cut off inside native code aborts the process.

    thread = Thread(target=run, name="demo", daemon=True)
    thread.start()
    return end


def _run(client: Client, url: str, stop: Event, say: Callable[[str], None]) -> None:
    say("Playing New York's year as far as late July, with invented participants…")
    market = MARKET_PREFIX + secrets.token_hex(3)
    demo = Demo(DemoSandbox(client.market(market)))
    demo.play_history()
    operator = client.issue_key("operator", label="demo visitor")
    participant = client.issue_key("participant", market, NEWCOMER)
    say("The demo is live. Open each link in a tab of its own:")
    for who, key in (("the operator", operator), (f"the participant {NEWCOMER}", participant)):
        say(f"  As {who}: {url}/#{urlencode({'key': key.secret, 'market': market})}")
    pause_seconds = 0.0
    while not stop.wait(pause_seconds):
        started_at = time.monotonic()
        if not demo.tick():
            say("The demo's year is over. Its results stay readable; start it again for a new one.")
            return
        pause_seconds = max(_TICK_SECONDS / 4, started_at + _TICK_SECONDS - time.monotonic())


class Demo:
    """The simulated participants and their operator."""

    def __init__(self, sandbox: DemoSandbox) -> None:
        case = demo_case()
        self._sandbox, self._chance = sandbox, Random(_SEED)
        self._player = Player(case, sandbox)
        self._auctions = {name: auction for name, (auction, _) in calendar_of(case).items()}
        self._script = deque(script(self._player.timeline, self._auctions, self._chance))
        months = [auction.months for auction in self._auctions.values() if auction.kind == "spot"]
        self._billing = BillingDemo(case.definition, months, sandbox)
        self._forward = ForwardDemo(case, sandbox, self._chance)
        self._placed: list[PlaceOrder] = []
        self._ticks = 0

    def play_history(self) -> None:
        self._player.open()
        auction = self._auctions[FIRST_LIVE_AUCTION]
        while self._script[0][0] <= auction.opens:
            self._play_until(self._script[0][0])
        self._play_until(auction.closes - LAST_HOURS)
        self._forward.run_to(2029, round_number=7)
        for _ in range(_TICKS_BEFORE_THE_VISITOR):
            self.tick()

    def tick(self) -> bool:
        """Move on a little, or return False if no auction is left."""
        now = self._sandbox.when_quiet().now
        ahead = [a for a in self._sandbox.market.auctions() if a.status in ("scheduled", "open")]
        if not ahead:
            return False
        slow_from = [a.closes - LAST_HOURS for a in ahead if a.kind != "supplemental"]
        gates = [a.closes for a in ahead]
        to = max(now + _SLOW_TICK, min([now + _FAST_TICK, *slow_from]))
        self._play_until(min(to, *gates))
        still_open = {a.id for a in ahead if a.closes > to}
        self._placed = [order for order in self._placed if order.auction in still_open]
        self._sandbox.play([*second_thoughts(self._placed, self._chance)])
        self._ticks += 1
        if self._ticks > _TICKS_BEFORE_THE_VISITOR * 2 and self._ticks % _TICKS_PER_ROUND == 0:
            self._forward.move()
        return True

    def _play_until(self, to: datetime) -> None:
        self._billing.play_until(to)
        self._sandbox.advance(to)
        steps: list[Step] = []
        while self._script and self._script[0][0] <= to:
            step = self._script.popleft()[1]
            if steps and all(map(_is_order, (*steps[-1], *step))):
                steps[-1] += step  # Orders do not depend on one another.
            else:
                steps.append(step)
        for step in steps:
            accepted = self._sandbox.play_step(step)
            self._placed += (order for order in accepted if isinstance(order, PlaceOrder))


def _is_order(action: Action) -> bool:
    return isinstance(action.command, OrderCommand)
