"""schemas/ and the generated tables in the docs say what the code does."""

import json
from contextlib import closing

import pytest
from jsonschema import Draft202012Validator
from referencing import Registry, Resource

import capmarket
from capmarket._run import run_at
from tests.support.cases import CASES, ROOT
from tests.support.generated import generated_files
from tests.support.sandbox import StoredSandbox

SCHEMAS = ROOT / "schemas"


def test_nothing_generated_is_stale():
    wanted = generated_files()
    stale = [p for p, text in wanted.items() if not p.exists() or p.read_text("utf-8") != text]
    stale += [path for path in SCHEMAS.rglob("*.*") if path not in wanted]
    assert not stale, "run `make generated`"


@pytest.mark.parametrize("name", ["refusals", "price-caps", "imports-transfer", "forward-coverage"])
def test_real_events_fit_their_schemas(name):
    documents = {path: json.loads(path.read_text("utf-8")) for path in SCHEMAS.glob("**/*.json")}
    del documents[SCHEMAS / "asyncapi.json"]
    registry = Registry().with_resources(
        (path.as_uri(), Resource.from_contents(document)) for path, document in documents.items()
    )
    with closing(StoredSandbox(partitions=1)) as sandbox:
        run_at(sandbox, capmarket.load_case(CASES[name]))
    events = [event for r in sandbox.records() for entry in r.entries for event in entry.events]
    assert len({event.type for event in events}) > 8
    for event in events:
        schema = {"$ref": (SCHEMAS / "events" / f"{event.type}.json").as_uri()}
        validator = Draft202012Validator(schema, registry=registry)
        stored = json.loads(event.model_dump_json())
        validator.validate(stored)
        assert not validator.is_valid(stored | {"surprise": 1})
