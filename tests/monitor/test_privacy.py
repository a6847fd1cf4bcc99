"""The reader alone keeps one participant's affairs from another."""

from contextlib import aclosing

import pytest

from capmarket_core.messages.trading import ProposeBilateral
from capmarket_read.errors import Forbidden
from capmarket_read.viewer import EVERYTHING, Viewer
from tests.monitor.watched import LISTS, PARAMETERS, played
from tests.support import session as d
from tests.support.cases import CASES
from tests.support.session import JUNE, MONTHLY, SPOT, june_market, order

PUBLIC = {
    "curves",
    "prices",
    "zone_balances",
    "windows",
    "shortages",
    "participants",
    "billing_steps",
    "forward_periods",
    "forward_rounds",
    "forward_auctions",
}
OWNED = sorted(set(LISTS) - PUBLIC)
PARTIES = "participant", "seller", "buyer", "from_participant", "to_participant", "counterparty"
HIDDEN_FROM_ITS_SUBJECT = {"alerts", "refusals"}


@pytest.mark.parametrize(
    "case",
    [
        "margins-and-ties",
        "refusals",
        "price-caps",
        "imports-transfer",
        "forward-coverage",
        "load-shift",
    ],
)
def test_each_participant_lists_its_own_rows_and_no_other(watch, case):
    watched = watch(played(CASES[case])[0])
    names, seen = watched.get("market").participants, 0
    for listing in OWNED:
        everyone = watched.list(listing)
        if listing == "alerts":
            everyone += watched.list(listing, kind="disregarded-capacity")
        for name in names:
            own = [x for x in everyone if name in (getattr(x, party, None) for party in PARTIES)]
            shown = watched.list(listing, Viewer(name))
            seen += len(shown)
            if listing in HIDDEN_FROM_ITS_SUBJECT:
                assert all(row in own for row in shown)
            elif listing != "bilaterals":
                assert shown == own
    assert seen
    for listing in PUBLIC - {"participants"}:
        for name in names:
            text = "".join(row.model_dump_json() for row in watched.list(listing, Viewer(name)))
            assert not [other for other in names if other != name and f'"{other}"' in text]


@pytest.mark.parametrize("listing", OWNED)
def test_filtering_by_another_participant_is_forbidden(watch, listing):
    assert "participant" in PARAMETERS[listing]
    with pytest.raises(Forbidden):
        watch(june_market().sandbox).list(listing, Viewer("LSE"), participant="GEN")


def test_trails_curves_and_flow_are_closed_to_others(watch):
    watched = watch(june_market().sandbox)
    for name, query in (
        ("order_trail", {"auction": MONTHLY, "participant": "GEN", "order": "1"}),
        ("auction_curves", {"auction": MONTHLY}),
        ("order_flow", {}),
    ):
        with pytest.raises(Forbidden):
            watched.get(name, Viewer("LSE"), **query)


def test_neither_a_name_nor_a_cursor_reaches_another_owners_rows(watch):
    watched = watch(june_market().sandbox)
    cursor = watched.get("resources", limit=1).next_cursor
    assert watched.get("resources", cursor=cursor).items
    assert watched.get("resources", viewer=Viewer("LSE"), cursor=cursor).items == []
    for name in ("", "\x01", "GE", f"GEN\x1f{JUNE}"):
        assert watched.list("resources", Viewer(name)) == []


def test_only_its_owner_learns_which_order_set_a_price(watch):
    session = june_market()
    session.advance(d.MONTHLY_OPENS)
    session.do(
        order("GEN", MONTHLY, "sell", 30, 2, id="secret", zone="NYCA"),
        order("LSE", MONTHLY, "buy", 20, 5),
    )
    session.advance(d.MONTHLY_CLOSES)
    watched = watch(session.sandbox)
    for viewer, shown in ((EVERYTHING, "secret"), (Viewer("GEN"), "secret"), (Viewer("LSE"), None)):
        (price,) = watched.list("prices", viewer, zone="NYCA")
        assert (price.price_cents, price.set_by.order) == (200, shown)
        assert (price.own is not None) == viewer.sees_all


def test_totals_and_resources_that_would_give_others_away_are_blank(watch):
    session = june_market()
    terms = {"buyer": "LSE", "month": JUNE, "kw": 1000, "resource": "city"}
    session.do(ProposeBilateral(participant="GEN", bilateral="b", **terms))
    watched, lse = watch(session.sandbox), Viewer("LSE")
    assert [watched.list("bilaterals", v)[0].resource for v in (Viewer("GEN"), lse)] == [
        "city",
        None,
    ]
    (own,), (whole,) = (watched.list("zone_balances", v, zone="NYC") for v in (lse, EVERYTHING))
    assert (own.requirement_kw, own.held_kw, own.offered_kw) == (40_000, None, None)
    assert whole.held_kw == 50_000


def test_the_start_check_is_the_operators_alone(watch):
    watched = watch(played(CASES["forward-published"])[0])
    assert watched.list("forward_periods")[0].start_check.qualified_kw > 0
    assert watched.list("forward_periods", Viewer("A"))[0].start_check is None


def test_a_sealed_offer_gives_notice_to_its_owner_and_the_operator_only(watch):
    session = june_market()
    session.advance(d.SPOT_OPENS)
    watched = watch(session.sandbox).catch_up()

    async def heard(viewer, since=None):
        async with aclosing(
            watched.views.notices("case", viewer, since, idle_seconds=0)
        ) as notices:
            return await anext(notices), await anext(notices)

    since = watched.run(heard(EVERYTHING))[0].id
    session.do(order("GEN", SPOT, "sell", 50, 2, zone="NYC"))
    watched.catch_up()
    operator, owner, other = (
        watched.run(heard(viewer, since))[1]
        for viewer in (EVERYTHING, Viewer("GEN"), Viewer("LSE"))
    )
    assert (operator.topics, operator.participants) == (
        ["alerts", "flow", "orders", "positions", "zones"],
        ["GEN"],
    )
    assert (owner.topics, owner.participants) == (["alerts", "orders", "positions"], [])
    assert (other.kind, other.id) == ("idle", None)
