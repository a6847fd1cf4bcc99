"""A seeded market whose outcomes depend on each participant's order, and on nothing else."""

from datetime import UTC, datetime, timedelta
from random import Random

from capmarket_core.messages.credit import PostCollateral
from capmarket_core.messages.setup import AdvanceClock, ScheduleAuction
from capmarket_core.messages.trading import AmendOrder, WithdrawOrder
from tests.support.hosts import AUCTION, MONTH, opening, order

SELLERS = [f"S{n:02}" for n in range(20)]
BUYERS = [f"B{n:02}" for n in range(20)]
LANES = 4

_START = datetime(2090, 5, 1, tzinfo=UTC)
_GATE = _START + timedelta(days=1)
_PRICE_CENTS = 1000


class Workload:
    """`lanes` are lists of (key, command) to send side by side, each in its own order.

    Amendments and withdrawals come on top of the `orders` placed. Capacity and collateral run
    out towards the end, so a command that is lost, repeated or overtaken changes later outcomes.
    """

    def __init__(self, orders, seed):
        random, names = Random(seed), SELLERS + BUYERS
        self.orders = orders
        self._typical_kw = max(1, round(10**6 / (0.8 * orders / len(names))))
        self.lanes = [[] for _ in range(LANES)]
        placed = {name: [] for name in names}
        for number in range(orders):
            name = random.choice(names)
            placed[name].append(id := f"o{number}")
            commands = [
                order(name, id, "sell" if name in SELLERS else "buy", **self._terms(random))
            ]
            earlier = {
                "participant": name,
                "auction": AUCTION,
                "order": random.choice(placed[name]),
            }
            if (luck := random.random()) < 0.1:
                commands.append(AmendOrder(**earlier, **self._terms(random)))
            elif luck < 0.15:
                commands.append(WithdrawOrder(**earlier))
            lane = self.lanes[names.index(name) % LANES]
            lane += [(f"{number}-{n}", command) for n, command in enumerate(commands)]

    @property
    def keys(self):
        return [key for lane in self.lanes for key, _ in lane]

    @property
    def set_up(self):
        cents = 10**6 * _PRICE_CENTS // 2
        return [
            *opening(SELLERS, BUYERS, credit_enforced=True, simulated_from=_START),
            [PostCollateral(participant=name, amount_cents=cents) for name in BUYERS],
            [ScheduleAuction(kind="monthly", months=MONTH, opens=_START, closes=_GATE)],
        ]

    @property
    def closing(self):
        return AdvanceClock(to=_GATE)

    def _terms(self, random):
        kw = random.randint(1, 2 * self._typical_kw)
        return {"kw": kw, "price_cents": random.randint(1, _PRICE_CENTS)}
