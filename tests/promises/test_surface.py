"""A program written against any release keeps working. `released/` holds what each promised."""

import json
from pathlib import Path

import pytest

from tests.promises.compatibility import (
    api_breaks,
    column_breaks,
    schema_breaks,
    signature_breaks,
    value_breaks,
)
from tests.promises.snapshot import SURFACES

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("released/*/python.json"))
CHECKS = {
    "python": signature_breaks,
    "command": signature_breaks,
    "defaults": value_breaks,
    "environment": value_breaks,
    "case-format": signature_breaks,
    "tables": column_breaks,
    "messages": schema_breaks,
    "openapi": api_breaks,
}

EXPLAINED = {
    # The default moved to `timeout_seconds`, of which this is now an older name.
    "/capmarket.client.Client(patience_seconds) was 60 and is None",
    "/capmarket.export_market(patience_seconds) was 60 and is None",
    # A corrected fault: with no total limit, no import could ever be awarded. It is the areas' sum.
    "/capmarket.commands.ImportLimits(limit_kw) was 0 and is '<factory>'",
    "/capmarket.rules.ImportLimits(limit_kw) was 0 and is '<factory>'",
}
"""Differences from a release that break no program, each with its reason."""


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
@pytest.mark.parametrize("name", SURFACES)
def test_nothing_promised_is_removed_or_changed(release, name):
    promised = json.loads((release / f"{name}.json").read_text("utf-8"))
    assert len(promised) > 2
    breaks = CHECKS[name](promised, SURFACES[name]())
    assert [each for each in breaks if each not in EXPLAINED] == []


@pytest.mark.parametrize(
    ("now", "breaks"),
    [
        (["*a", "*b?", "c?", "d?"], False),
        (["*a?", "*b?", "*c?"], False),
        (["*a", "*b?"], True),
        (["*a", "*b", "c?"], True),
        (["*b?", "*a", "c?"], True),
        (["*a", "*b?", "c?", "d"], True),
        (["*a", "b?", "c?"], True),
    ],
)
def test_the_guard_tells_a_broken_signature_from_a_wider_one(now, breaks):
    assert any(signature_breaks({"f": ["*a", "*b?", "c?"]}, {"f": now})) == breaks
    assert list(signature_breaks({"f": None}, {"g": now})) == ["f is gone"]


KW, SIDE = {"type": "integer", "maximum": 9}, {"enum": ["buy", "sell"]}


@pytest.mark.parametrize(
    ("properties", "required", "breaks"),
    [
        ({"kw": KW, "side": SIDE, "note": {"type": "string"}}, ["kw"], False),
        ({"kw": KW | {"maximum": 10}, "side": {"enum": ["buy", "swap", "sell"]}}, ["kw"], False),
        ({"kw": KW}, ["kw"], True),
        ({"kw": KW, "side": SIDE}, ["kw", "side"], True),
        ({"kw": KW | {"type": "string"}, "side": SIDE}, ["kw"], True),
        ({"kw": KW | {"maximum": 8}, "side": SIDE}, ["kw"], True),
        ({"kw": KW | {"minimum": 1}, "side": SIDE}, ["kw"], True),
        ({"kw": KW, "side": {"enum": ["buy"]}}, ["kw"], True),
    ],
)
def test_the_guard_tells_a_broken_schema_from_a_wider_one(properties, required, breaks):
    old = {"properties": {"kw": KW, "side": SIDE}, "required": ["kw"]}
    assert any(schema_breaks(old, {"properties": properties, "required": required})) == breaks


def test_the_guard_sees_a_lost_route_a_new_required_parameter_and_a_moved_column():
    old = {"paths": {"/a": {"get": {}}}}
    parameter = {"in": "query", "name": "q"}

    def with_parameter(**more):
        return {"paths": {"/a": {"get": {"parameters": [parameter | more]}}}}

    assert not any(schema_breaks(old, with_parameter()))
    assert any(schema_breaks(old, with_parameter(required=True)))
    assert any(schema_breaks(with_parameter(), old))
    assert any(schema_breaks(old, {"paths": {"/a": {"post": {}}}}))
    assert not any(column_breaks({"t": ["a", "b"]}, {"t": ["a", "b", "c"]}))
    assert any(column_breaks({"t": ["a", "b"]}, {"t": ["b", "a"]}))


def test_the_guard_sees_a_changed_default_and_allows_a_new_one():
    assert not any(value_breaks({"f(a)": 1}, {"f(a)": 1, "f(b)": 2}))
    assert list(value_breaks({"f(a)": 1}, {"f(a)": 2})) == ["/f(a) was 1 and is 2"]
    assert list(value_breaks({"f(a)": 1}, {})) == ["/f(a) is gone"]


def test_an_answer_may_gain_a_field_but_its_status_may_gain_no_value():
    def api(statuses, **more):
        properties = {"status": {"enum": statuses}, **more}
        answer = {"responses": {"200": {"$ref": "#/components/schemas/Call"}}}
        schemas = {"Call": {"properties": properties, "required": list(properties)}}
        return {"info": {}, "paths": {"/a": {"get": answer}}, "components": {"schemas": schemas}}

    assert not any(api_breaks(api(["open"]), api(["open"], exact_status={"type": "string"})))
    assert list(api_breaks(api(["open"]), api(["open", "lapsed"]))) == [
        "Call/properties/status may now be ['lapsed']"
    ]
