from datetime import date, timedelta
from decimal import Decimal
from random import Random

import pytest

from capmarket_core.rules.forward.auctions import ForwardOrder, clear_coverage
from capmarket_core.rules.forward.demonstration import Demonstration, coverage_budget
from capmarket_core.rules.forward.terms import ForwardTerms


@pytest.mark.parametrize("cap", ["per-mw-needed", "per-clearing-price"])
def test_coverage_buys_all_that_the_need_the_cap_and_the_funds_allow_and_no_more(cap):
    random, first, limited_by_funds = Random(8), date(2026, 6, 1), 0
    for _ in range(1000):
        days, multiple = random.randint(1, 366), Decimal(random.randint(0, 300)) / 100
        last = first + timedelta(days - 1)
        terms = ForwardTerms(first, last, 500_000, Decimal(1), 0, multiple, cap)
        shown = Demonstration("A", random.randint(450_000, 550_000), random.randint(0, 550_000))
        budget = coverage_budget(terms, random.randint(0, 30_000), [shown])
        prices = [random.randint(0, budget.cap_cents + 1) for _ in range(3)] + [budget.cap_cents]
        offers = [
            ForwardOrder(str(n), "F", "sell", random.randint(1, 150_000), random.choice(prices))
            for n in range(random.randint(0, 7))
        ]
        funds_cents = max(budget.funds_cents, 0)
        buyable_kw = [
            min(
                budget.need_kw,
                sum(offer.kw for offer in offers if offer.price_cents <= price),
                funds_cents * 1000 // (price * days) if price else budget.need_kw,
            )
            for price in prices
            if price <= budget.cap_cents
        ]

        clearing = clear_coverage(budget, days, offers)

        assert clearing.cleared_kw == sum(award.kw for award in clearing.awards) == max(buyable_kw)
        assert sum(a.kw * a.price_cents * days for a in clearing.awards) <= funds_cents * 1000
        asked = [offers[int(award.id)].price_cents for award in clearing.awards]
        assert clearing.price_cents == max(asked, default=None)
        offered_kw = sum(o.kw for o in offers if o.price_cents <= budget.cap_cents)
        limited_by_funds += clearing.cleared_kw < min(budget.need_kw, offered_kw)
        assert clear_coverage(budget, days, offers[::-1]) == clearing
    assert bool(limited_by_funds) == (cap == "per-clearing-price")
