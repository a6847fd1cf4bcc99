"""docs/api.md is true."""

import os
import re
import subprocess
import sys
from pathlib import Path

MANUAL = Path(__file__).parents[2] / "docs" / "api.md"


def test_the_first_auction_prints_what_the_manual_says(server):
    code, printed = re.findall(r"```(?:python|text)\n(.*?)```", MANUAL.read_text("utf-8"), re.S)
    environment = os.environ | {"CAPMARKET_URL": server.url, "CAPMARKET_KEY": server.operator_key}
    output = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert output == printed


def test_every_route_that_the_manual_names_exists(server):
    with server.http() as http:
        paths = http.get("/openapi.json").json()["paths"]
    named = set(re.findall(r"`(?:[A-Z]+ )?(/[^`?]*)", MANUAL.read_text("utf-8")))
    assert len(named) > 15
    routes = {path.removeprefix("/v1/markets/{market}") for path in paths}
    assert named - routes == {"/v1", "/v1/markets/{market}", "/docs", "/openapi.json"}
