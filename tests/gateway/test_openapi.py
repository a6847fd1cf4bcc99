"""The OpenAPI document is sound, and no request that it inspires makes the gateway fail."""

import json
import os
import re
import subprocess
import sys

import jsonschema

from tests.gateway.market import MONTHLY_HAS_CLEARED, Api, bid, example, offer
from tests.support.serve import Server

EXAMPLES = int(os.environ.get("CAPMARKET_FUZZ_EXAMPLES", "6"))
"""For each route. Above the default, every boundary of every schema is tried too."""


def test_every_reference_resolves_and_every_body_has_an_example_that_fits(server):
    with server.http() as http:
        document = http.get("/openapi.json").json()
    referred = set(re.findall(r'"#/components/schemas/([^"]+)"', json.dumps(document)))
    assert referred <= document["components"]["schemas"].keys()
    operations = [each for path in document["paths"].values() for each in path.values()]
    assert len({each["operationId"] for each in operations}) == len(operations)
    bodies = [
        next(iter(o["requestBody"]["content"].values())) for o in operations if "requestBody" in o
    ]
    assert len(bodies) > 40
    for body in bodies:
        schema = body["schema"] | {"components": document["components"]}
        jsonschema.Draft202012Validator(schema).validate(body["example"])


def test_schemathesis_finds_no_server_error_and_no_answer_outside_the_document(tmp_path):
    with Server(tmp_path) as server, server.http() as http:
        api = Api.opened(http, bid(), offer(), example("advance-clock", to=MONTHLY_HAS_CLEARED))
        # An event stream never ends, and a long poll for an unknown key would only pass the time.
        (tmp_path / "schemathesis.toml").write_text(
            f'[parameters]\n"path.market" = "{api.id}"\n'
            '[[operations]]\ninclude-operation-id = "events"\nenabled = false\n'
            '[[operations]]\ninclude-operation-id = "outcome"\n'
            'parameters = { "query.wait" = "0" }\n'
        )
        checks = "not_a_server_error,status_code_conformance,content_type_conformance"
        options = {
            "--header": f"Authorization: Bearer {server.operator_key}",
            "--checks": f"{checks},response_schema_conformance",
            "--phases": "examples,fuzzing" + (",coverage" if EXAMPLES > 6 else ""),
            "--max-examples": EXAMPLES,
            "--seed": 2030,
            "--request-timeout": 60,
            "--suppress-health-check": "all",
            "--generation-database": "none",
        }
        command = [sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/openapi.json"]
        command += [f"{name}={value}" for name, value in options.items()]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert run.returncode == 0, run.stdout[-8000:] + run.stderr[-2000:]
        assert int(re.search(r"Tested: (\d+)", run.stdout)[1]) > 90
        assert api.get("/progress", wait=60).json()["halted"] == {}
        assert len(api.items("/refusals", limit=1000)) > 40
        assert api.items("/refusals", reason="internal-error") == []
    assert [line for line in server.log.splitlines() if '"level": "error"' in line] == []
