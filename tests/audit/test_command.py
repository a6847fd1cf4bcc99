import json

import pytest
from click.testing import CliRunner

from capmarket import load_case
from capmarket._audit.check import audit
from capmarket._cli import main
from capmarket._play.remote import RemoteSandbox
from capmarket._run import run_at
from tests.audit.exports import journal_of, write
from tests.support import hosts
from tests.support.cases import CASES
from tests.support.serve import Server


def run(*arguments, key=None):
    return CliRunner().invoke(main, ["audit", *map(str, arguments)], env={"CAPMARKET_KEY": key})


@pytest.fixture
def export(tmp_path):
    return write(tmp_path / "export.jsonl", journal_of("excess-1-count"))


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("audit")) as running:
        yield running


def test_a_confirmed_export_exits_0_and_prints_its_digest(export):
    result = run(export)
    assert result.exit_code == 0
    assert f"Digest: {audit(export).digest}\n" in result.stdout
    assert result.stdout.endswith("CONFIRMED\n")


def test_windows_line_ends_and_a_byte_order_mark_change_nothing(export):
    before = audit(export)
    export.write_bytes(b"\xef\xbb\xbf" + export.read_bytes().replace(b"\n", b"\r\n"))
    assert audit(export) == before


def test_a_dispute_exits_1(export):
    export.write_bytes(export.read_bytes().replace(b'"price_cents":1415', b'"price_cents":1416'))
    result = run(export, "--json")
    verdict = json.loads(result.stdout)
    assert (result.exit_code, verdict["confirmed"]) == (1, False)
    assert {each["kind"] for each in verdict["disputes"]} >= {"record", "price", "line"}


def test_a_name_in_the_file_cannot_print_a_verdict(export):
    export.write_bytes(export.read_bytes().replace(b'"case"', b'"x\\nCONFIRMED\\n"', 1))
    result = run(export)
    assert result.exit_code == 1
    assert "CONFIRMED" not in result.stdout.splitlines()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "cannot read"),
        (b"", "not an export"),
        (b"\xff\x00month,zone\n", "not an export"),
        (b'{"format":"capmarket-audit","version":3}', "upgrade capmarket"),
        (b'{"format":"capmarket-audit","version":1}', "ends after its manifest"),
        (b'{"format":"capmarket-audit","version":1}\n{}', "line 1: market"),
    ],
)
def test_an_unreadable_file_exits_2_and_names_the_cause(content, cause, tmp_path):
    if content is not None:
        (tmp_path / "file").write_bytes(content)
    result = run(tmp_path / "file")
    assert (result.exit_code, cause in result.stderr) == (2, True), result.stderr


@pytest.mark.parametrize("name", ["shortage-nested", "invoices-default", "forward-coverage"])
def test_a_live_market_is_confirmed_as_journalled_and_as_published(name, server, tmp_path):
    with RemoteSandbox(server.url, server.operator_key) as sandbox:
        run_at(sandbox, load_case(CASES[name]))
    with server.client() as client:
        key = client.issue_key("monitor", sandbox.market).secret
    live = "--url", server.url, "--market", sandbox.market, "--out", tmp_path / "export"
    result = run(*live, key=key)
    assert result.exit_code == 0, result.output
    assert run(tmp_path / "export").stdout == result.stdout
    verdict = audit(tmp_path / "export")
    for tally in (verdict.prices, verdict.lines):
        assert tally.replayed == tally.journalled == tally.published > 0
    assert "an earlier export is evidence" in run(*live, key=key).stderr


def test_an_export_that_cannot_be_fetched_exits_2_and_leaves_no_file(server, tmp_path):
    with server.client() as client:
        client.market("small").send_all(hosts.opening(buyers=["B"])[0])
        participant = client.issue_key("participant", "small", "B").secret
    for market, key, cause in [
        ("small", participant, "an operator's or a monitor's key"),
        ("small", None, "CAPMARKET_KEY"),
        ("absent", server.operator_key, "absent"),
        ("../keys", server.operator_key, "a market's id"),
    ]:
        result = run("--url", server.url, "--market", market, "--out", tmp_path / "x", key=key)
        assert (result.exit_code, cause in result.stderr) == (2, True), result.stderr
    assert list(tmp_path.iterdir()) == []
