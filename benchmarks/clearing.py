"""One two-sided auction over four nested zones, against HiGHS at its best setting.

Both start from orders in memory. capmarket ends at exact awards by location and prices; HiGHS
at floating-point quantities and duals, its matrix build included.
"""

import gc
import time
from collections import Counter
from random import Random

import numpy
from scipy.optimize import linprog
from scipy.sparse import csr_matrix

from capmarket._collector import rare_collections
from capmarket.rules import Bid, Offer, Zone, ZoneTree, clear_auction

ZONES = ZoneTree((Zone("NYCA"), Zone("G-J", "NYCA"), Zone("NYC", "G-J"), Zone("LI", "NYCA")))
SIZES = (1_000, 10_000, 100_000)
REPEATS = 5

# Upstate has cheap capacity to spare and the city is short, so that some localities' limits bind.
OFFER_WEIGHTS = {"NYCA": 50, "G-J": 20, "NYC": 15, "LI": 15}
BID_WEIGHTS = {"NYCA": 55, "G-J": 8, "NYC": 25, "LI": 12}


def book(size):
    rng = Random(size)

    def orders(kind, weights):
        zones = rng.choices(list(weights), list(weights.values()), k=size // 2)
        owners = (f"P{rng.randrange(200):03}" for _ in zones)
        return [
            kind(
                f"{owner}-{number:06}", owner, zone, rng.randint(1, 500) * 100, rng.randint(0, 2000)
            )
            for number, (owner, zone) in enumerate(zip(owners, zones, strict=True))
        ]

    return orders(Bid, BID_WEIGHTS), orders(Offer, OFFER_WEIGHTS)


def highs(bids, offers):
    """The greatest gains from trade. In each zone, bids buy no more than offers there sell."""
    orders, names = [*bids, *offers], ZONES.outermost_first
    number = {zone: index for index, zone in enumerate(names)}
    sign = numpy.repeat([1.0, -1.0], [len(bids), len(offers)])
    inside = numpy.array([[each in ZONES.within(zone) for each in names] for zone in names])
    solved = linprog(
        -sign * numpy.array([order.price_cents for order in orders]),
        A_ub=csr_matrix(inside[:, [number[order.zone] for order in orders]] * sign),
        b_ub=numpy.zeros(len(names)),
        bounds=numpy.column_stack([numpy.zeros(len(orders)), [order.kw for order in orders]]),
        method="highs-ipm",
        options={"presolve": False},
    )
    return -solved.fun


def gains(clearing, bids, offers):
    kw = Counter()
    for award in clearing.awards:
        kw[award.side, award.order] += award.kw
    value = sum(bid.price_cents * kw["buy", bid.id] for bid in bids)
    return value - sum(offer.price_cents * kw["sell", offer.id] for offer in offers)


def timed(function, *arguments):
    gc.collect()
    start = time.perf_counter()
    result = function(*arguments)
    return time.perf_counter() - start, result


def main():
    print(f"{'orders':>8} {'capmarket':>11} {'HiGHS':>11} {'times as fast':>14}")
    for size in SIZES:
        bids, offers = book(size)
        ours, theirs = [], []
        for _ in range(REPEATS):
            seconds, clearing = timed(clear_auction, ZONES, bids, offers)
            ours.append(seconds)
            seconds, optimum = timed(highs, bids, offers)
            theirs.append(seconds)
        assert abs(gains(clearing, bids, offers) - optimum) < 1, "the gains from trade differ"
        ratio = min(theirs) / min(ours)
        print(
            f"{size:>8,} {min(ours) * 1000:>8.1f} ms {min(theirs) * 1000:>8.1f} ms {ratio:>14.1f}"
        )
    print(f"HiGHS ÷ capmarket at {size:,} orders: {ratio:.1f}")


if __name__ == "__main__":
    with rare_collections():  # As the command and the services run. It applies to both.
        main()
