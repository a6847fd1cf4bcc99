"""The route of each command under a market, with the example that OpenAPI shows.

Names such as an order's id are free text, which a path cannot always carry. So every command is
a POST of its own JSON to a collection, and an amendment is a new member of `orders/amendments`.
"""

from typing import Any, NamedTuple


class CommandRoute(NamedTuple):
    path: str
    command: str
    example: dict[str, Any]


def _route(path: str, command: str, *shared: dict[str, Any], **fields: Any) -> CommandRoute:
    return CommandRoute(path, command, {k: v for each in shared for k, v in each.items()} | fields)


_JUNE = {"months": "2030-06"}
_LSE = {"participant": "Hudson Light"}
_SUPPLIER = {"participant": "Astoria Power"}
_NEWCOMER = {"participant": "Catskill Energy"}
_BID = {**_LSE, "auction": "monthly-2030-06", "order": "june-1"}
_BILATERAL = {"bilateral": "deal-1", "month": "2030-06"}
_REQUEST = {**_SUPPLIER, "request": "pjm-1"}
_TRANSFER = {**_SUPPLIER, "transfer": "to-hudson", "month": "2030-06"}
_INVOICE = {**_LSE, "invoice": "INV-000002"}
_PERIOD = {"period": "2033-34"}
_DAYS = {**_PERIOD, "first_day": "2033-06-01", "last_day": "2034-05-31"}
_FORWARD_AUCTION = {**_PERIOD, "auction": "reconfiguration-1"}
_FORWARD_ORDER = {**_SUPPLIER, **_FORWARD_AUCTION, "order": "shed-1"}
_TRADE = {**_PERIOD, "trade": "move-1"}
_CONTRACT = {**_PERIOD, "contract": "hedge-1"}
_PLANT = {"resources": [{"kind": "installed_generation", "kw": 1_500_000}]}

_ZONES = [{"name": "NYCA"}, {"name": "NYC", "parent": "NYCA", "aliases": ["J"]}]
_DEFINITION = {
    "name": "New York",
    "zones": {"zones": _ZONES},
    "imports": {"limit_kw": 2_755_000, "areas": {"PJM": {"limit_kw": 1_300_000}}},
}
_AMENDED = _DEFINITION | {"zones": {"zones": [*_ZONES, {"name": "LI", "parent": "NYCA"}]}}
_LINE = {"reference_cents": 1200, "max_cents": 2000, "zero_crossing": "1.12"}
_CURVES = {
    "NYCA": {"requirement_kw": 900_000, "line": _LINE},
    "NYC": {"requirement_kw": 400_000, "line": _LINE},
}
_OWNER = {"zone": "NYC", "summer_kw": 500_000, "winter_kw": 530_000, "annual_cap_cents": 10_500}
_CORRECTION = [
    {**_LSE, "amount_cents": -12_500},
    {"participant": "(operator)", "amount_cents": 12_500},
]

# fmt: off
COMMAND_ROUTES: dict[str, tuple[CommandRoute, ...]] = {
    "Set-up": (
        _route("", "open-market", definition=_DEFINITION),
        _route("/participants", "register-participants",
               participants=["Astoria Power", "Hudson Light"]),
        _route("/amendments", "amend-market", from_month="2030-11", definition=_AMENDED,
               reason="Long Island becomes a locality"),
        _route("/participants/suspensions", "suspend-participant", _NEWCOMER,
               reason="Its invoice is overdue"),
        _route("/participants/reinstatements", "reinstate-participant", _NEWCOMER,
               reason="It has paid"),
        _route("/participants/retirements", "retire-participant", _NEWCOMER,
               reason="It has left the business"),
        _route("/curves", "set-curves", _JUNE, curves=_CURVES),
        _route("/loads", "set-loads", _JUNE, loads=[{**_LSE, "zone": "NYC", "peak_kw": 800_000}]),
        _route("/resources", "set-ucap", _SUPPLIER,
               resources=[{**_JUNE, "resource": "Unit 1", "zone": "NYC", "ucap_kw": 500_000}]),
        _route("/resources/ownership-changes", "change-owner", _SUPPLIER, resource="Unit 1",
               to_participant="Hudson Light", from_month="2030-11", reason="The unit was sold"),
        _route("/external-capacity", "set-external-capacity", _SUPPLIER,
               resources=[{**_JUNE, "resource": "Keystone", "zone": "PJM", "ucap_kw": 200_000}]),
        _route("/mitigation", "set-mitigation", _JUNE, owners=[{**_SUPPLIER, **_OWNER}]),
        _route("/auctions", "schedule-auction", _JUNE, kind="monthly"),
        _route("/clock", "advance-clock", to="2030-05-16T09:00:00-04:00"),
    ),
    "Orders": (
        _route("/orders", "place-order", _BID, side="buy", kw=25_000, price_cents=950, zone="NYC"),
        _route("/orders/rest-offers", "offer-rest", _BID, _SUPPLIER, price_cents=800, zone="NYC"),
        _route("/orders/replacements", "replace-orders", _LSE, auction="monthly-2030-06",
               orders=[{"order": "june-1", "side": "buy", "kw": 20_000, "price_cents": 900}]),
        _route("/orders/amendments", "amend-order", _BID, kw=30_000, price_cents=975),
        _route("/orders/withdrawals", "withdraw-order", _BID),
    ),
    "Bilaterals": (
        _route("/bilaterals", "propose-bilateral", _SUPPLIER, _BILATERAL,
               buyer="Hudson Light", kw=10_000, zone="NYC"),
        _route("/bilaterals/confirmations", "confirm-bilateral", _LSE, _BILATERAL,
               seller="Astoria Power"),
        _route("/bilaterals/rejections", "decline-bilateral", _LSE, _BILATERAL,
               seller="Astoria Power"),
        _route("/bilaterals/withdrawals", "withdraw-bilateral", _SUPPLIER, _BILATERAL),
    ),
    "Credit": (
        _route("/collateral", "post-collateral", _LSE, amount_cents=500_000_000),
        _route("/collateral/withdrawals", "withdraw-collateral", _LSE, amount_cents=1_000_000),
        _route("/collateral/reversals", "reverse-collateral", _LSE, reference="wire-1041",
               reason="The bank recalled the transfer"),
        _route("/payments", "record-payment", _LSE, amount_cents=23_750_000),
    ),
    "Invoices": (
        _route("/collateral/draws", "draw-collateral", _LSE),
        _route("/cash/reversals", "reverse-cash", _LSE, reference="PAY-000012",
               reason="It was recorded against the wrong participant"),
        _route("/write-offs", "write-off-invoice", _INVOICE, reason="It is in liquidation"),
        _route("/write-offs/reversals", "reverse-write-off", _INVOICE,
               reason="The liquidator will pay"),
        _route("/load-shifts", "shift-load", first_day="2030-06-16", last_day="2030-06-30",
               from_participant="Hudson Light", to_participant="Astoria Power",
               zone="NYC", peak_kw=5_000),
    ),
    "Imports": (
        _route("/import-requests", "request-import", _REQUEST, _JUNE, area="PJM", kw=150_000),
        _route("/import-requests/opt-ins", "opt-in-import", _REQUEST),
        _route("/import-requests/withdrawals", "withdraw-import", _REQUEST),
        _route("/transfers", "transfer-right", _REQUEST, _TRANSFER, to_participant="Hudson Light"),
        _route("/transfers/answers", "answer-transfer", _TRANSFER, _LSE,
               sender="Astoria Power", accept=True),
        _route("/transfers/decisions", "decide-transfer", _TRANSFER, approve=True),
    ),
    "Repairs": (
        _route("/auctions/postponements", "postpone-auction", auction="monthly-2030-06",
               closes="2030-05-20T17:00:00-04:00", reason="A network outage kept bidders out"),
        _route("/auctions/cancellations", "cancel-auction", auction="monthly-2030-06",
               reason="The published requirement was wrong"),
        _route("/corrections", "post-correction", month="2030-06", corrects="2030-06-1",
               lines=_CORRECTION, reason="A meter was read twice"),
    ),
    "Forward": (
        _route("/forward/periods", "open-forward-period", _DAYS,
               forecast_load_kw=1_000_000, pool_requirement="1.09"),
        _route("/forward/resources", "qualify-forward-resources", _SUPPLIER, _PERIOD, _PLANT),
        _route("/forward/clock/starts", "start-forward-clock", _PERIOD),
        _route("/forward/rounds", "open-forward-round", _PERIOD, round=1, price_cents=15_000),
        _route("/forward/offers", "offer-in-forward-round", _SUPPLIER, _PERIOD,
               round=1, kw=1_200_000),
        _route("/forward/rounds/closings", "close-forward-round", _PERIOD, round=1),
        _route("/forward/clock/stops", "stop-forward-clock", _PERIOD),
        _route("/forward/trades", "propose-forward-trade", _SUPPLIER, _TRADE,
               counterparty="Hudson Light", kw=10_000),
        _route("/forward/trades/confirmations", "confirm-forward-trade", _LSE, _TRADE,
               proposer="Astoria Power"),
        _route("/forward/trades/withdrawals", "withdraw-forward-trade", _SUPPLIER, _TRADE),
        _route("/forward/contracts", "propose-forward-contract", _SUPPLIER, _CONTRACT,
               counterparty="Hudson Light", kw=10_000, price_cents=12_000),
        _route("/forward/contracts/confirmations", "confirm-forward-contract", _LSE, _CONTRACT,
               proposer="Astoria Power"),
        _route("/forward/contracts/withdrawals", "withdraw-forward-contract", _SUPPLIER, _CONTRACT),
        _route("/forward/auctions", "open-forward-auction", _FORWARD_AUCTION),
        _route("/forward/orders", "place-forward-order", _FORWARD_ORDER,
               side="buy", kw=5_000, price_cents=14_000),
        _route("/forward/orders/withdrawals", "withdraw-forward-order", _FORWARD_ORDER),
        _route("/forward/auctions/closings", "close-forward-auction", _FORWARD_AUCTION),
        _route("/forward/demonstrations", "demonstrate-forward-capacity",
               _SUPPLIER, _PERIOD, _PLANT),
        _route("/forward/demonstrations/closings", "close-forward-demonstration", _PERIOD),
        _route("/forward/loads", "set-forward-loads", _DAYS, loads=[{**_LSE, "kw": 1_090_000}]),
        _route("/forward/loads/moves", "move-forward-load", _DAYS,
               from_participant="Hudson Light", to_participant="Astoria Power", kw=5_000),
        _route("/forward/periods/settlements", "settle-forward-period", _PERIOD),
        _route("/forward/periods/cancellations", "cancel-forward-period", _PERIOD,
               reason="The load forecast was withdrawn"),
    ),
}
# fmt: on
