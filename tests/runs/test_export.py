"""Played live, exported and run again, a market gives the same results."""

from collections import Counter
from contextlib import closing
from dataclasses import replace
from functools import cache
from random import Random

import pytest
from click.testing import CliRunner

from capmarket import ExportError, export_case, load_case, run_case
from capmarket._case.model import Amendment
from capmarket._case.writing import market_file_text
from capmarket._cli import main
from capmarket._export.accepted import accepted_commands
from capmarket._export.fetch import differences, write_case
from capmarket._play.embedded import EmbeddedSandbox
from capmarket._play.remote import RemoteSandbox
from capmarket._run import run_at
from capmarket_core.messages.resources import ChangeOwner
from capmarket_core.rules.market import AreaLimit, ImportLimits, MarketDefinition, Quotas
from tests.support import random_markets
from tests.support.busy_market import busy_records
from tests.support.cases import CASES, read_csv
from tests.support.races import Race
from tests.support.serve import Server
from tests.support.session import JUNE, MONTHLY, MONTHLY_OPENS, june_market, order

SEEDS = range(10)
RESULTS = ("prices", "statements", "invoices", "cash", "forward_statements", "import_awards")


def played(name):
    with closing(EmbeddedSandbox()) as sandbox:
        return run_at(sandbox, load_case(CASES[name])), sandbox.records()


@cache
def busy(seed):
    return busy_records(Random(seed), real_clock=seed % 2 == 1)


@pytest.mark.parametrize("name", sorted(CASES.keys() - {"new-york-2025"}))
def test_an_exported_case_gives_the_same_results(name, tmp_path):
    live, records = played(name)
    write_case(records, tmp_path)
    again = run_case(tmp_path)
    assert {table: again[table].rows for table in RESULTS} == {t: live[t].rows for t in RESULTS}
    assert not again["rejections"]
    assert again.warnings == [warning for warning in live.warnings if "cap of" in warning]


@pytest.mark.parametrize("seed", SEEDS)
def test_so_does_a_random_market_with_every_kind_of_change(seed, tmp_path):
    write_case(busy(seed), tmp_path)
    assert list(differences(busy(seed), tmp_path)) == []


@pytest.mark.slow
def test_the_random_markets_reach_the_hard_parts():
    seen = Counter(each.command.type for seed in SEEDS for each in accepted_commands(busy(seed)))
    wanted = """amend-order withdraw-order replace-orders offer-rest postpone-auction amend-market
        cancel-auction change-owner shift-load post-correction reverse-cash reverse-collateral
        draw-collateral write-off-invoice decide-transfer suspend-participant retire-participant"""
    assert [kind for kind in wanted.split() if not seen[kind]] == []


@pytest.mark.parametrize("buyer", [f"BUYER-{number}" for number in range(6)])
def test_a_change_of_owner_is_exported_after_the_offers_that_it_left_behind(buyer, tmp_path):
    session = june_market(buyer)
    session.advance(MONTHLY_OPENS)
    race = Race(session)
    race.send(
        ChangeOwner(participant="GEN", resource="city", to_participant=buyer, from_month=JUNE)
    )
    race.send(order("GEN", MONTHLY, "sell", 30, 1, resource="city"))
    race.run()
    write_case(session.sandbox.records(), tmp_path)
    assert list(differences(session.sandbox.records(), tmp_path)) == []


def test_the_check_notices_a_case_that_differs(tmp_path):
    _, records = played("invoices-default")
    write_case(records, tmp_path)
    orders = tmp_path / "orders.csv"
    orders.write_text(orders.read_text().replace(",70,", ",700,"))
    refused, *tables = differences(records, tmp_path)
    assert refused.startswith("Playing the case refuses 3 of its rows")
    assert [each.split()[2] for each in tables] == ["prices", "statements", "invoices", "cash"]


def test_what_was_set_up_at_the_start_reads_like_any_other_case(tmp_path):
    write_case(played("amendment-new-zone")[1], tmp_path)
    assert read_csv(tmp_path / "loads.csv")[0] == {
        "months": "2014-04..2014-05",
        "participant": "METRO",
        "zone": "NYC",
        "peak_mw": "1100",
    }
    assert not (tmp_path / "commands.csv").exists()


@pytest.mark.parametrize("seed", range(20))
def test_a_market_file_reads_back_as_the_definitions_it_was_written_from(seed, tmp_path):
    rng = Random(seed)

    def definition():
        areas = {
            name: AreaLimit(
                9000, 5000, {'A "B". C': rng.randint(1, 5000)} if rng.random() < 0.5 else {}
            )
            for name in rng.sample(["East", "Hydro.Québec", "West"], rng.randint(0, 3))
        }
        return MarketDefinition(
            "Pool",
            random_markets.zone_tree(rng, most=4),
            imports=ImportLimits(rng.choice((15_000, 27_000)), areas),
            credit_enforced=rng.random() < 0.5,
            edition=rng.choice((1, 2)),
            quotas=Quotas(open_orders=rng.choice((None, 7))),
        )

    first = Amendment(file="", line=1, from_month="2026-05", reason="a\nb", definition=definition())
    second = replace(first, from_month="2027-05", definition=definition())
    opened = definition()
    (tmp_path / "market.toml").write_text(market_file_text(opened, [first, second]), "utf-8")
    assert load_case(tmp_path).definitions == (opened, first.definition, second.definition)


@pytest.mark.slow
def test_the_command_exports_a_served_market(tmp_path):
    def export(market, key, out="case"):
        arguments = ["export", "--url", server.url, "--market", market, "--out", tmp_path / out]
        return CliRunner().invoke(main, list(map(str, arguments)), env={"CAPMARKET_KEY": key})

    with Server(tmp_path / "server") as server, server.client() as client:
        with RemoteSandbox(server.url, server.operator_key) as sandbox:
            live = run_at(sandbox, load_case(CASES["invoices-default"]))
        done = export(sandbox.market, client.issue_key("monitor").secret)
        assert done.exit_code == 0, done.output
        assert "gives the market's prices" in done.output
        assert run_case(tmp_path / "case")["cash"].rows == live["cash"].rows != ()

        participant = client.issue_key("participant", sandbox.market, "GOOD").secret
        for failed, words in (
            (export(sandbox.market, server.operator_key), "not an empty folder"),
            (export(sandbox.market, participant, "other"), "an operator's or a monitor's key"),
            (export("nowhere", server.operator_key, "other"), "nowhere"),
        ):
            assert (failed.exit_code, words in failed.output) == (2, True), failed.output
        with pytest.raises(ExportError, match="unknown or has been revoked"):
            export_case(server.url, "wrong", sandbox.market, tmp_path / "other")
    assert not (tmp_path / "other").exists()
