from datetime import date, time
from decimal import Decimal
from random import Random

import pytest

from capmarket_core.rules.calendar import Calendar, default_auction
from capmarket_core.rules.months import months_in
from capmarket_core.rules.units import pro_rata
from capmarket_core.rules.zones import Zone, ZoneTree


def test_pro_rata_parts_add_up_and_each_is_within_one_of_exact():
    rng = Random(1)
    for _ in range(500):
        weights = {f"p{n}": rng.randrange(10 ** rng.randint(1, 12)) for n in range(9)} | {"q": 1}
        total, whole = rng.randint(-(10**15), 10**15), sum(weights.values())
        parts = pro_rata(total, weights)
        assert sum(parts.values()) == total
        assert all(abs(parts[key] * whole - total * weights[key]) < whole for key in weights)


@pytest.mark.parametrize(
    ("kind", "months", "opens", "closes"),
    [
        ("strip", "2025-05..2025-10", "2025-03-31 08:00 EDT", "2025-04-01 17:00 EDT"),
        # Fifteen days before is a Saturday.
        ("monthly", "2025-06", "2025-05-15 08:00 EDT", "2025-05-16 17:00 EDT"),
        # Memorial Day lies between the two.
        ("spot", "2025-06", "2025-05-23 08:00 EDT", "2025-05-27 17:00 EDT"),
        ("spot", "2025-12", "2025-11-21 08:00 EST", "2025-11-24 17:00 EST"),
        ("supplemental", "2025-12", "2025-11-24 17:00 EST", "2025-11-26 17:00 EST"),
    ],
)
def test_the_default_calendar(kind, months, opens, closes):
    auction = default_auction(Calendar(), kind, months)
    assert (Calendar().show(auction.opens), Calendar().show(auction.closes)) == (opens, closes)


def test_the_days_off_are_the_eleven_statutory_federal_holidays():
    days = (date.fromordinal(date(2025, 1, 1).toordinal() + n) for n in range(365))
    off = [f"{d:%m-%d}" for d in days if d.weekday() < 5 and not Calendar().is_business_day(d)]
    assert " ".join(off) == "01-01 01-20 02-17 05-26 06-19 07-04 09-01 10-13 11-11 11-27 12-25"


def test_a_holiday_on_a_saturday_is_taken_on_the_friday():
    assert not Calendar().is_business_day(date(2021, 12, 31))


def test_a_list_of_holidays_replaces_the_federal_ones():
    calendar = Calendar(holidays=(date(2025, 7, 3),))
    assert calendar.add_business_days(date(2025, 7, 2), 1) == date(2025, 7, 4)


def test_a_deadline_keeps_its_hour_across_daylight_saving():
    friday = Calendar().at(date(2025, 3, 7), time(9))
    assert Calendar().close_of_business(friday, 1).isoformat() == "2025-03-10T21:00:00+00:00"


@pytest.mark.parametrize("months", ["2025-13", "2025-5", "2025-06..2025-05", "1970-01..2199-01"])
def test_a_bad_range_of_months_is_named(months):
    with pytest.raises(ValueError, match=months):
        months_in(months)


@pytest.mark.parametrize(
    ("zones", "cause"),
    [
        ((Zone("A"), Zone("B")), "exactly one zone"),
        ((Zone("A"), Zone("B", "C")), "C, is not a zone"),
        ((Zone("A"), Zone("B", "C"), Zone("C", "B")), "inside itself"),
        ((Zone("A", aliases=("B",)), Zone("B", "A")), "B repeats"),
        ((Zone("0"), *(Zone(str(n + 1), str(n)) for n in range(30))), "nested at most"),
    ],
)
def test_zones_must_form_one_tree(zones, cause):
    with pytest.raises(ValueError, match=cause):
        ZoneTree(zones)


@pytest.mark.parametrize("ratio", ["1e-999999999", "NaN", "101", "-1"])
def test_a_ratio_that_could_not_be_worked_with_is_refused(ratio):
    with pytest.raises(ValueError, match="the credit margin of A"):
        Zone("A", credit_margin=Decimal(ratio))
