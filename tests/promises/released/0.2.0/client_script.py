"""A user's program, written against 0.1.0 with its public API alone.

client_script.py URL play MARKET    open a sandbox, play a month and read it
client_script.py URL read MARKET    read a market that exists
"""

import json
import os
import sys
from datetime import datetime
from decimal import Decimal

import capmarket
from capmarket import commands as c
from capmarket.client import Client, Refused

JUNE, MONTHLY, SPOT = "2030-06", "monthly-2030-06", "spot-2030-06"
LISTS = (
    "auctions", "orders", "bilaterals", "prices", "awards", "positions", "obligations", "credit",
    "windows", "import_requests", "rights", "statements", "statement_lines",
)  # fmt: skip


def may(day, hour=12):
    return datetime.fromisoformat(f"2030-05-{day:02}T{hour:02}:00Z")


def set_up():
    zones = c.ZoneTree((c.Zone("NYCA"), c.Zone("NYC", "NYCA")))
    limits = c.ImportLimits(10_000, {"PJM": c.AreaLimit(10_000)})
    definition = c.MarketDefinition("Scripted", zones, imports=limits)
    yield c.OpenMarket(definition=definition, simulated_from=may(1))
    yield c.RegisterParticipants(participants=("Gen", "Importer", "Light"))
    curves = {
        "NYCA": c.DemandCurve(100_000, c.CurveLine(1000, 1500, Decimal("1.12"))),
        "NYC": c.DemandCurve(40_000, c.CurveLine(2000, 3000, Decimal("1.18"))),
    }
    yield c.SetCurves(months=JUNE, curves=curves)
    loads = [c.Load(participant="Light", zone=zone, peak_kw=45_000) for zone in curves]
    yield c.SetLoads(months=JUNE, loads=loads)
    units = [c.Ucap(months=JUNE, resource=zone, zone=zone, ucap_kw=45_000) for zone in curves]
    yield c.SetUcap(participant="Gen", resources=units)
    abroad = c.Ucap(months=JUNE, resource="Abroad", zone="PJM", ucap_kw=20_000)
    yield c.SetExternalCapacity(participant="Importer", resources=[abroad])
    yield c.PostCollateral(participant="Light", amount_cents=900_000_000)
    yield c.ScheduleAuction(kind="monthly", months=JUNE, opens=may(10), closes=may(11))
    yield c.ScheduleAuction(kind="spot", months=JUNE, opens=may(20), closes=may(21))


def order(who, auction, side, kw, cents, **where):
    terms = {"side": side, "kw": kw, "price_cents": cents}
    return c.PlaceOrder(participant=who, auction=auction, order="1", **terms, **where)


def play(market):
    def send(*commands):
        for command in commands:
            market.send(command)
            assert market.progress(wait_seconds=60).quiet

    deal = {"bilateral": "b", "month": JUNE}
    send(
        *set_up(),
        c.RequestImport(participant="Importer", request="r", area="PJM", months=JUNE, kw=15_000),
        c.AdvanceClock(to=may(8)),
        c.AdvanceClock(to=may(10)),
        order("Gen", MONTHLY, "sell", 20_000, 400, zone="NYCA"),
        order("Light", MONTHLY, "buy", 10_000, 600),
        c.AmendOrder(participant="Light", auction=MONTHLY, order="1", kw=12_000, price_cents=600),
        c.ProposeBilateral(participant="Gen", buyer="Light", kw=5_000, zone="NYC", **deal),
        c.ConfirmBilateral(participant="Light", seller="Gen", **deal),
        c.AdvanceClock(to=may(11)),
        c.RecordPayment(participant="Light", amount_cents=1_000_000),
        c.AdvanceClock(to=may(20)),
    )
    try:
        market.send(order("Gen", SPOT, "sell", 99_000, 0, zone="NYC"))
    except Refused as refusal:
        reason = refusal.reason
    table = "participant,auction,months,side,zone,mw,price\nGen,spot,2030-06,sell,NYC,40,1\n"
    uploaded = market.upload_orders(table.encode(), key="upload")
    send(order("Gen", SPOT, "sell", 33_000, 0, zone="NYCA"), c.AdvanceClock(to=may(21)))
    send(c.AdvanceClock(to=may(28)))
    return {"refusal": reason, "uploaded": [row.status for row in uploaded.rows]}


def read(client, market):
    """Each answer passes through the library's own models, which refuse an unknown value."""
    assert market.id in [each.id for each in client.markets()]
    assert all(alert.kind for alert in market.alerts())
    assert next(market.events()).kind == "ready"
    rows = {
        name: [row.model_dump(mode="json") for row in getattr(market, name)()] for name in LISTS
    }
    return rows | {"definition": market.describe().model_dump(mode="json")["definition"]}


if __name__ == "__main__":
    url, action, market_id = sys.argv[1:]
    with Client(url, os.environ["CAPMARKET_KEY"], patience_seconds=120) as client:
        market = client.market(market_id)
        found = (play(market) if action == "play" else {}) | read(client, market)
    print(json.dumps({"library": capmarket.__file__, "market": found}))
