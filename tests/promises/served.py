"""What a release's own server showed of its stored market: every list, and an audit export."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

from capmarket import export_market
from tests.promises import stored
from tests.support.cluster import settle
from tests.support.serve import Server

LISTS = (
    "auctions", "awards", "bilaterals", "credit", "credit/requirements", "curves",
    "forward/auctions", "forward/deals", "forward/loads", "forward/offers", "forward/orders",
    "forward/periods", "forward/positions", "forward/rounds", "forward/statements",
    "import-requests", "import-room", "loads", "margin-calls", "obligations", "orders", "positions",
    "price-caps", "prices", "resources", "rights", "statement-lines", "statements", "transfers",
    "windows", "zone-balances",
    "balances", "cash", "collateral-movements", "invoices",
)  # fmt: skip


def send(http, market, lines):
    """As a program written against that release would: the very JSON that it sent then."""
    body = "\n".join(map(json.dumps, lines))
    response = http.post(f"/v1/markets/{market.id}/commands?wait=60", content=body)
    assert response.status_code == 200, response.text
    settle(market)
    return [json.loads(line)["status"] for line in response.text.splitlines()]


def rows_of(http, market, name):
    rows, query = [], {"limit": 1000}
    while True:
        page = http.get(f"/v1/markets/{market.id}/{name}", params=query).raise_for_status().json()
        rows += page["items"]
        if page["next_cursor"] is None:
            return rows
        query["cursor"] = page["next_cursor"]


def record(folder):
    """The lists are read where the market was stored. The export is taken at its end."""
    script = stored.read_script(folder)
    key = script["keys"]["embedded"]["operator"]
    with TemporaryDirectory() as draft:
        server, export = Server(Path(draft)), Path(draft, "export.jsonl")
        stored.restore_data_folder(folder, server.data)
        with server, server.client(key) as client, server.http(key) as http:
            market = client.market(script["market"])
            for waiting in script["waiting_keys"]:
                assert market.outcome(waiting, wait_seconds=60).accepted
            settle(market)
            lists = {name: rows_of(http, market, name) for name in LISTS}
            for step in script["to_play"]:
                send(http, market, [{"command": each} for each in step])
            export_market(server.url, key, market.id, export)
        stored.write(folder, "lists.json", json.dumps(lists).encode())
        stored.write(folder, "export.jsonl", export.read_bytes())
