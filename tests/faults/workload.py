"""A seeded month whose outcomes depend on each participant's order, and on nothing else."""

from datetime import UTC, date, datetime
from decimal import Decimal
from random import Random

from capmarket_core.messages import forward
from capmarket_core.messages.credit import PostCollateral
from capmarket_core.messages.imports import RequestImport, WithdrawImport
from capmarket_core.messages.setup import (
    Load,
    ScheduleAuction,
    SetCurves,
    SetExternalCapacity,
    SetLoads,
    Ucap,
)
from capmarket_core.messages.trading import (
    AmendOrder,
    ConfirmBilateral,
    ProposeBilateral,
    WithdrawOrder,
)
from capmarket_core.rules.market import AreaLimit, ImportLimits
from tests.support.hosts import AUCTION, MONTH, ZONE, opening, order
from tests.support.session import curve

SELLERS = [f"S{n:02}" for n in range(20)]
BUYERS = [f"B{n:02}" for n in range(20)]
ORDER_LANES = 4
SPOT = f"spot-{MONTH}"

_START = datetime(2090, 5, 1, tzinfo=UTC)
MONTHLY_GATE = datetime(2090, 5, 10, tzinfo=UTC)
SPOT_OPENS, SPOT_GATE = datetime(2090, 5, 20, tzinfo=UTC), datetime(2090, 5, 25, tzinfo=UTC)
MONTH_IS_INVOICED = datetime(2090, 7, 11, tzinfo=UTC)
MONTH_IS_PAID_OUT = datetime(2090, 7, 31, tzinfo=UTC)

_PRICE_CENTS = 1000
_AREA, _AREA_KW = "PJM", 10**6
_PERIOD = {"period": "P"}
_PLANT = (forward.ForwardCapacity(kind="installed_generation", kw=10_000),)
_DAYS = {"first_day": date(2090, 6, 1), "last_day": date(2090, 6, 30)}


class Workload:
    """The commands of one month, from opening the market to paying out its invoices.

    `lanes` are lists of (key, command) to send side by side, each in its own order: four of
    orders, one of import requests and one of offers in a forward round. Capacity and collateral
    run out towards the end, so a command that is lost, repeated or overtaken changes later
    outcomes.
    """

    def __init__(self, orders, seed):
        self._random = Random(seed)
        self._typical_kw = max(1, round(10**6 / (0.8 * orders / len(SELLERS + BUYERS))))
        self.lanes = [
            *self._orders(orders),
            self._import_requests(max(600, orders // 20)),
            self._forward_offers(max(600, orders // 20)),
        ]

    def _orders(self, orders):
        random, names, lanes = self._random, SELLERS + BUYERS, [[] for _ in range(ORDER_LANES)]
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
            lane = lanes[names.index(name) % ORDER_LANES]
            lane += [(f"{number}-{n}", command) for n, command in enumerate(commands)]
        return lanes

    def _import_requests(self, count):
        """They ask for about three times the area's limit, so a window rations them."""
        lane = []
        for number in range(count):
            asked = {"participant": self._random.choice(SELLERS), "request": f"r{number}"}
            kw = self._random.randint(1, 6 * _AREA_KW // count)
            lane.append((f"r{number}", RequestImport(**asked, area=_AREA, months=MONTH, kw=kw)))
            if self._random.random() < 0.1:
                lane.append((f"r{number}-w", WithdrawImport(**asked)))
        return lane

    def _forward_offers(self, count):
        choice, between = self._random.choice, self._random.randint
        return [
            (f"f{number}", _forward_offer(choice(SELLERS), 1, between(3_000, 10_000)))
            for number in range(count)
        ]

    @property
    def keys(self):
        return [key for lane in self.lanes for key, _ in lane]

    @property
    def set_up(self):
        cents = 10**6 * _PRICE_CENTS // 2
        limits = ImportLimits(_AREA_KW, {_AREA: AreaLimit(_AREA_KW)})
        terms = {"credit_enforced": True, "edition": 2, "imports": limits}
        loads = tuple(Load(participant=name, zone=ZONE, peak_kw=10**6) for name in BUYERS)
        period = {"forecast_load_kw": 50_000, "pool_requirement": Decimal(1), **_DAYS}
        return [
            *opening(SELLERS, BUYERS, simulated_from=_START, **terms),
            [SetExternalCapacity(participant=name, resources=_abroad(name)) for name in SELLERS],
            [PostCollateral(participant=name, amount_cents=cents) for name in BUYERS],
            [
                SetCurves(months=MONTH, curves={ZONE: curve(19_000, 10, 15, "1.12")}),
                SetLoads(months=MONTH, loads=loads),
                ScheduleAuction(kind="monthly", months=MONTH, opens=_START, closes=MONTHLY_GATE),
                ScheduleAuction(kind="spot", months=MONTH, opens=SPOT_OPENS, closes=SPOT_GATE),
            ],
            [
                forward.OpenForwardPeriod(**_PERIOD, **period),
                *(
                    forward.QualifyForwardResources(**_PERIOD, participant=name, resources=_PLANT)
                    for name in SELLERS
                ),
                forward.StartForwardClock(**_PERIOD),
                forward.OpenForwardRound(**_PERIOD, round=1, price_cents=5000),
            ],
        ]

    @property
    def spot_trading(self):
        """The steps before the spot gate, and those that take the forward period to its end."""
        trade = {"bilateral": "b", "month": MONTH}
        offers = [order(name, "spot", "sell", 1000, 0, resource=f"{name}-2") for name in SELLERS]
        loads = [forward.ForwardLoad(participant=name, kw=2_500) for name in BUYERS]
        return [
            [ProposeBilateral(participant="S00", buyer="B00", kw=1, zone=ZONE, **trade)],
            [ConfirmBilateral(participant="B00", seller="S00", **trade)],
            [offer.model_copy(update={"auction": SPOT}) for offer in offers],
            [
                forward.CloseForwardRound(**_PERIOD, round=1),
                forward.OpenForwardRound(**_PERIOD, round=2, price_cents=4000),
                *(_forward_offer(name, 2, kw=1_000) for name in SELLERS),
                forward.CloseForwardRound(**_PERIOD, round=2),
                *(
                    forward.DemonstrateForwardCapacity(**_PERIOD, participant=n, resources=_PLANT)
                    for n in SELLERS
                ),
                forward.CloseForwardDemonstration(**_PERIOD),
                forward.SetForwardLoads(**_PERIOD, **_DAYS, loads=loads),
                forward.SettleForwardPeriod(**_PERIOD),
            ],
        ]

    def _terms(self, random):
        kw = random.randint(1, 2 * self._typical_kw)
        return {"kw": kw, "price_cents": random.randint(1, _PRICE_CENTS)}


def _forward_offer(name, round, kw):
    return forward.OfferInForwardRound(**_PERIOD, participant=name, round=round, kw=kw)


def _abroad(name):
    return (Ucap(months=MONTH, resource=f"{name}-2", zone=_AREA, ucap_kw=_AREA_KW),)
