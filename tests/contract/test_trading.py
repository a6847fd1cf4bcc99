"""Commands that pass between services and back end rightly, sent with participants' own keys."""

from contextlib import ExitStack

from click.testing import CliRunner

from capmarket import commands as c
from capmarket._cli import main
from tests.support.cluster import new_market, settle
from tests.support.session import JUNE, MONTHLY, MONTHLY_OPENS, TWO_ZONES, at, cents, kw, ucap
from tests.trading.market import confirm, external, propose, replacement, request, rest, terms

NAMES = "GEN", "EARLY", "LATE"


def test_replacing_orders_a_change_of_owner_and_a_window_for_a_provisional_right(
    live, client, tmp_path
):
    limits = c.ImportLimits(areas={"PJM": c.AreaLimit(kw(100))})
    definition = c.MarketDefinition("Trading", TWO_ZONES, imports=limits, edition=2)
    setup = (
        c.OpenMarket(definition=definition, simulated_from=at("2025-05-01 09:00")),
        c.RegisterParticipants(participants=NAMES),
        ucap("GEN", "city", "NYC", 50),
        external("EARLY", 100),
        external("LATE", 100),
        c.PostCollateral(participant="GEN", amount_cents=cents(10_000)),
        c.ScheduleAuction(kind="monthly", months=JUNE),
    )
    market = new_market(client, *([command] for command in setup))
    with ExitStack() as stack:
        keys = {name: client.issue_key("participant", market.id, name).secret for name in NAMES}
        own = {n: stack.enter_context(live.client(k)).market(market.id) for n, k in keys.items()}

        def reason(command, sender=None):
            settle(market)
            return (sender or own[command.participant]).send_all([command])[0].reason

        assert reason(request("EARLY", 100)) is None
        assert reason(c.AdvanceClock(to=at(MONTHLY_OPENS)), market) is None

        offer = terms("a", "sell", 20, 3, resource="city")
        assert reason(replacement("GEN", offer, terms("b", "buy", 10, 1))) is None
        assert reason(replacement("GEN", terms("b", "buy", 11, 1))) == "over-credit"
        change = c.ChangeOwner(
            participant="GEN", resource="city", to_participant="LATE", from_month=JUNE
        )
        assert reason(change, market) is None
        assert reason(rest("LATE", MONTHLY, 4, resource="city")) is None

        assert reason(propose(20, "EARLY", "GEN", resource="PJM")) is None
        assert reason(confirm("EARLY", "GEN", kw=kw(20), zone="NYCA")) is None
        assert reason(request("LATE", 80)) is None
        settle(market)
        assert {(o.participant, o.order, o.kw) for o in market.orders(state="open")} == {
            ("GEN", "a", kw(20)),
            ("GEN", "b", kw(10)),
            ("LATE", "rest", kw(30)),
        }
        assert reason(c.AdvanceClock(to=at("2025-05-19 17:00")), market) is None
        settle(market)
        held = {name: {(r.obligated, r.kw) for r in own[name].rights()} for name in NAMES}
    assert held == {
        "GEN": set(),
        "EARLY": {(False, kw(20)), (True, kw(40))},
        "LATE": {(True, kw(40))},
    }

    place = ["--url", live.url, "--market", market.id, "--out", str(tmp_path / "export.jsonl")]
    audited = CliRunner().invoke(main, ["audit", *place], env={"CAPMARKET_KEY": live.operator_key})
    assert audited.exit_code == 0, audited.output
