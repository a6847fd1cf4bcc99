"""`capmarket apply`, and the routes that do the same for uploaded files."""

import shutil
from contextlib import closing
from datetime import UTC, datetime

import pytest

from capmarket import load_case
from capmarket._apply.planner import make_plan
from capmarket._play.embedded import EmbeddedSandbox
from capmarket._play.player import Player
from capmarket.client import Market
from capmarket_core.rules.units import MAX_KW
from capmarket_read.memory import MemorySource
from capmarket_read.projections.calendar import AuctionView
from capmarket_read.projections.caps import PriceCapView
from capmarket_read.projections.demand import CurveView, LoadView
from capmarket_read.projections.holdings import ResourceView
from tests.gateway.applying import FILES, MARKET, NEW_ZONE, SUMMER
from tests.gateway.market import LSE, SUPPLIER, example, offer, problem_of
from tests.support.cases import CASES

SET_UP = CurveView, LoadView, ResourceView, PriceCapView, AuctionView
LOADS = "months,participant,zone,peak_mw\n"
AUCTIONS = "auction,months,opens,closes\n"


def test_a_case_opens_a_live_market_with_credit_enforced_and_no_trades_or_cash(operator):
    year = str(datetime.now(UTC).year + 2)
    for name, text in FILES.items():
        operator.write(name, text.replace("2030", year))
    operator.write("collateral.csv", f"participant,amount\n{LSE},1000\n")
    operator.write(
        "orders.csv",
        f"participant,auction,months,side,mw,price\nTrader,monthly,{year}-06,buy,1,1\n",
    )
    operator.flags = ()
    said = operator.apply()
    assert "open on the real clock" in said
    assert "Only the set-up is applied, and so not collateral.csv, orders.csv." in said
    market = operator.api.get("").json()
    assert (market["sandbox"], market["definition"]["credit_enforced"]) == (False, True)
    assert market["participants"] == [SUPPLIER, LSE, "Trader", "Valley"]
    june = {"month": f"{year}-06"}
    assert operator.column("/curves", "requirement_kw", **june) == [(400_000,), (900_000,)]
    assert operator.column("/loads", "zone", "peak_kw", **june)[1] == ("NYCA", 300_000)
    assert operator.column("/resources", "ucap_kw", **june) == [(500_000,), (450_000,)]
    assert operator.column("/price-caps", "annual_cap_cents", **june) == [(10_500,)]
    assert len(operator.api.items("/auctions")) == 1 + 6 * 3
    assert operator.api.items("/orders") == []
    assert {each for (each,) in operator.column("/credit", "collateral_cents")} <= {0}


def test_it_asks_first_and_sends_nothing_unless_told_to(operator):
    for done in (operator.run(input="n\n"), operator.run(input=""), operator.run("--dry-run")):
        assert f"+ {LSE} in NYC" in done.stdout
        assert operator.api.get("").status_code == 404
    assert operator.run(input="y\n").exit_code == 0
    assert operator.api.get("").status_code == 200


def test_it_sends_nothing_if_the_market_moves_while_it_asks(operator, monkeypatch):
    operator.apply()
    operator.edit("loads.csv", "NYC,500", "NYC,520")
    meanwhile = example("set-loads")
    monkeypatch.setattr("click.confirm", lambda *_, **__: operator.api.play(meanwhile))
    assert "changed meanwhile" in operator.run().stderr
    assert (520_000,) not in operator.column("/loads", "peak_kw")


@pytest.mark.parametrize("sent", [1, 3, 6, 11])
def test_after_an_interruption_it_sends_only_what_is_left(operator, monkeypatch, sent):
    send_all, left = Market.send_all, [sent]

    def interrupted(market, commands):
        outcomes = send_all(market, commands[: left[0]])
        left[0] -= len(commands)
        if left[0] < 0:
            raise KeyboardInterrupt
        return outcomes

    start = datetime(2030, 3, 1, tzinfo=UTC)
    whole = make_plan(operator.folder, "m", [], start, simulated_from=start).summary.commands
    with monkeypatch.context() as patch:
        patch.setattr(Market, "send_all", interrupted)
        assert operator.run("--yes").exit_code == 1
    operator.apply()
    flow = operator.api.get("/order-flow").json()
    assert (sum(flow["accepted"].values()), flow["refused"]) == (whole, {})


def test_corrections_and_removals_are_shown_and_made_but_leave_closed_months_alone(operator):
    operator.apply()
    operator.advance("2030-04-26")
    later = "2030-06..2030-10"
    operator.write("loads.csv", LOADS + f"2030-05,{LSE},NYC,500\n{later},{LSE},NYC,820\n")
    operator.edit("resources.csv", f"{SUMMER},Dam,Valley,ROS,450\n", "")
    operator.edit("curves.csv", f"{SUMMER},NYC,400", f"2030-05,NYC,400,18,28,1.18\n{later},NYC,410")
    said = operator.apply()
    assert f"~ {LSE} in NYC {later} 500 MW -> 820 MW" in said
    assert f"- Dam of Valley {later} 450 MW in NYCA" in said
    assert "0 to add, 2 to change, 2 to remove" in said
    assert operator.column("/loads", "peak_kw", month="2030-05") == [(500_000,), (300_000,)]
    assert operator.column("/loads", "peak_kw", month="2030-06") == [(820_000,), (0,)]


def test_faults_of_several_files_are_named_together_and_open_no_market(operator):
    operator.edit("loads.csv", "NYC,500", "NYC,lots")
    operator.edit("resources.csv", "ROS,450", "Ross,450")
    places = [fault.split(":")[0] for fault in operator.faults()]
    assert places == ["loads.csv, line 2, column peak_mw", "resources.csv, line 3, column zone"]


def test_all_that_the_market_would_refuse_is_named_beforehand(operator):
    operator.add("resources.csv", f"{SUMMER},Unit 2,{SUPPLIER},NYC,100\n")
    operator.apply()
    operator.advance("2030-04-26", "2030-05-16")
    operator.api.play(
        offer("one", kw=400_000, resource="Unit 1", price_cents=1),
        offer("two", kw=90_000, resource="Unit 2", price_cents=1),
    )
    operator.edit("loads.csv", "NYC,500", "NYC,520")
    for unit, mw in (("Unit 1", 500), ("Unit 2", 100)):
        row = f",{unit},{SUPPLIER},NYC,"
        operator.edit("resources.csv", f"{SUMMER}{row}{mw}", f"2030-05{row}{mw}\n2030-06{row}1")
    operator.add("loads.csv", "2030-07,valley,ROS,1\n")
    operator.add("curves.csv", "2030-11,NYCA,900,9,15,1.12\n2030-11,NYC,400,18,28,1.18\n")
    operator.add("loads.csv", f"2030-11,{LSE},NYC,500\n")
    closed, alike, first, second = operator.faults()
    assert closed.startswith("loads.csv, line 2")
    assert "spot-2030-05 closed" in closed
    assert "valley" in alike
    assert (first[:21], second[:21]) == ("resources.csv, line 3", "resources.csv, line 6")
    assert "cannot fall by 99 MW" in second


def test_a_new_zone_goes_in_by_an_amendment_and_its_strip_is_called_off(operator):
    operator.apply()
    operator.add("market.toml", NEW_ZONE)
    operator.add("curves.csv", "2030-08..2030-10,G-J,600,12,20,1.15\n")
    said = operator.apply()
    assert "+ zones.G-J.parent 2030-08 on NYCA" in said
    assert f"- the strip auction {SUMMER}" in said
    valley = operator.column("/loads", "month", "zone", "peak_kw", participant="Valley")
    assert [row[1:] for row in valley if row[0] == "2030-08" and row[2]] == [("G-J", 300_000)]
    assert ("2030-07", "NYCA", 300_000) in valley


def test_an_amendment_that_comes_too_late_names_the_auction_in_its_way(operator):
    operator.apply()
    operator.advance("2030-04-02")
    operator.add("market.toml", NEW_ZONE)
    operator.add("curves.csv", "2030-08..2030-10,G-J,600,12,20,1.15\n")
    (fault,) = operator.faults()
    assert fault.startswith("market.toml, line 10")
    assert f"strip-{SUMMER} has opened" in fault


def test_next_year_may_be_a_folder_of_its_own_with_other_rules(operator):
    operator.apply()
    this_year = operator.column("/loads", "month", "peak_kw")
    for name, text in FILES.items():
        operator.write(name, text.replace("2030", "2031").replace("530,105", "530,110"))
    operator.add("market.toml", '[rules]\nexcess_locality = "disregard"\n')
    assert "rules.excess_locality 2031-05 on" in operator.apply()
    loads = operator.column("/loads", "month", "peak_kw")
    assert (loads[:12], len(loads)) == (this_year, 24)
    assert operator.column("/price-caps", "annual_cap_cents") == [(10_500,)] * 6 + [(11_000,)] * 6


def test_a_changed_setting_with_no_month_to_start_from_is_a_fault(operator):
    operator.apply()
    changed = MARKET + '[rules]\nexcess_locality = "disregard"\n'
    (fault,) = operator.upload({"market.toml": changed}).json()["errors"]
    assert (fault["file"], fault["field"]) == ("market.toml", "rules.excess_locality")


@pytest.mark.parametrize("how", ["resources.csv", "owner_changes.csv"])
def test_a_unit_changes_owner_but_for_what_is_on_offer(operator, how):
    operator.apply()
    operator.advance("2030-04-26", "2030-05-16")
    operator.api.play(offer(kw=120_000, resource="Unit 1", price_cents=1))
    if how == "resources.csv":
        operator.edit(how, f"{SUMMER},Unit 1", "2030-05,Unit 1")
        operator.add(how, "2030-06..2030-10,Unit 1,Buyer,NYC,500\n")
    else:
        header = "from,resource,from_participant,to_participant\n"
        operator.write(how, f"{header}2030-06,Unit 1,{SUPPLIER},Buyer\n")
    assert f"{SUPPLIER} keeps MW of Unit 1 in 2030-06," in operator.apply()
    held = operator.column("/resources", "month", "participant", "ucap_kw", resource="Unit 1")
    assert [row for row in held if row[2]][:4] == [
        ("2030-05", SUPPLIER, 500_000),
        ("2030-06", SUPPLIER, 120_000),
        ("2030-06", "Buyer", 380_000),
        ("2030-07", "Buyer", 500_000),
    ]


def test_auctions_move_until_they_open_and_are_then_only_postponed(operator):
    def calendar(monthly, spot):
        rows = (
            f"{kind},2030-06,2030-05-{a} 08:00,2030-05-{b} 17:00\n"
            for kind, (a, b) in (("monthly", monthly), ("spot", spot))
        )
        operator.write("auctions.csv", AUCTIONS + "".join(rows))
        said = operator.apply()
        return said, [closes[8:10] for (closes,) in operator.column("/auctions", "closes")][:2]

    assert calendar(("06", "07"), ("08", "09"))[1] == ["07", "09"]
    assert calendar(("13", "14"), ("20", "21"))[1] == ["14", "21"]  # Past the old spot gate.
    operator.advance("2030-05-13")
    assert calendar(("13", "16"), ("20", "21"))[1] == ["16", "21"]
    said, gates = calendar(("13", "15"), ("20", "21"))
    assert ("monthly-2030-06 has opened, so it keeps its times" in said, gates[0]) == (True, "16")


def test_a_participant_is_suspended_and_one_that_has_retired_is_not_admitted_again(operator):
    operator.write("participants.csv", "participant,action\nIdle,register\nValley,suspend\n")
    assert "~ Valley registered -> suspended" in operator.apply()
    operator.edit("participants.csv", "Idle,register", "Idle,retire")
    operator.apply()
    assert "Idle" not in operator.api.get("").json()["participants"]


def test_a_market_that_starts_in_mid_season_says_what_it_leaves_out(operator):
    operator.flags = "--sandbox-from", "2031-01-01"
    assert "are past" in operator.faults()[0]
    operator.flags = "--sandbox-from", "2030-06-20"
    said = operator.apply()
    assert "The rows for 2030-05..2030-06 are left out" in said
    assert "monthly-2030-07 is left out" in said
    assert operator.api.items("/auctions")[0]["id"] == "spot-2030-07"


@pytest.mark.slow
def test_new_york_goes_in_whole(operator):
    for name in FILES:
        (operator.folder / name).unlink()
    shutil.copytree(CASES["new-york-2025"], operator.folder, dirs_exist_ok=True)
    operator.flags = "--sandbox-from", "2025-01-01"
    assert "more, which --all lists" in operator.apply()
    assert len(operator.api.items("/auctions")) == 2 + 12 * 3


def test_uploaded_tables_fill_an_open_market_one_by_one_and_remove_nothing(operator):
    opened = operator.upload({"market.toml": MARKET}, simulated_from="2030-03-01T00:00Z")
    assert opened.json()["applied"]
    (warning,) = operator.upload({"curves.csv": FILES["curves.csv"]}).json()["warnings"]
    assert warning == f"{SUMMER} will have auctions once every zone has a curve and load."
    for name in ("mitigation.csv", "loads.csv", "resources.csv"):
        response = operator.upload({name: FILES[name]})
        assert (response.status_code, name) == (200, name)
    assert "No changes" in operator.run().stdout
    one_row = operator.upload({"loads.csv": LOADS + "2030-06,Valley,ROS,310\n"}).json()
    assert one_row["changes"] == [
        {
            "table": "loads",
            "action": "change",
            "subject": "Valley in NYCA",
            "months": "2030-06",
            "before": "300 MW",
            "after": "310 MW",
        }
    ]


def test_an_upload_applies_only_what_its_preview_showed(operator):
    operator.apply()
    files, journal = {"loads.csv": LOADS + f"2030-06,{LSE},NYC,520\n"}, operator.journal()
    stale = operator.upload(files, "/setup/previews").json()
    assert (stale["applied"], stale["commands"], operator.journal()) == (False, 1, journal)
    operator.api.play(example("set-loads"))
    assert problem_of(operator.upload(files, digest=stale["digest"])) == (409, "plan-changed")
    digest = operator.upload(files, "/setup/previews").json()["digest"]
    assert [operator.upload(files, digest=digest).json()["commands"] for _ in range(2)] == [1, 0]


def test_an_uploaded_market_file_cannot_name_a_file_of_the_servers(operator):
    mapping = f"[tables.loads]\nfile = '{operator.folder / 'loads.csv'}'\n"
    files = {"market.toml": MARKET + mapping, "curves.csv": FILES["curves.csv"]}
    response = operator.upload(files, "/setup/previews")
    assert problem_of(response) == (422, "faulty-setup")
    assert "Valley" not in response.text


def test_the_blank_files_can_be_downloaded(operator):
    template = operator.api.http.get("/v1/setup/templates/loads.csv")
    assert template.text.startswith("months,participant,zone,peak_mw")
    assert "loads.csv" in operator.api.http.get("/v1/setup/templates/x").json()["detail"]


def test_an_export_of_a_market_that_has_changed_asks_for_no_changes(operator, capmarket, tmp_path):
    operator.apply()
    operator.advance("2030-04-26", "2030-05-16")
    operator.api.play(
        offer(kw=120_000, resource="Unit 1", price_cents=1),
        example("set-loads"),
        example("change-owner", from_month="2030-06"),
        example("postpone-auction", auction="monthly-2030-09", closes="2030-08-20T17:00-04:00"),
        example("suspend-participant", participant="Valley"),
    )
    operator.folder = tmp_path / "export"
    assert (
        capmarket(
            "export",
            "--market",
            operator.api.id,
            "--out",
            operator.folder,
            "--url",
            operator.api.http.base_url,
        ).exit_code
        == 0
    )
    assert "No changes" in operator.apply()


def test_loads_that_add_up_to_too_much_are_a_fault(operator):
    operator.apply()
    rows = "".join(f"2030-06,Valley,{zone},{MAX_KW // 1000}\n" for zone in ("ROS", "HUDSON"))
    assert problem_of(operator.upload({"loads.csv": LOADS + rows})) == (422, "faulty-setup")


@pytest.mark.parametrize(
    "name", ["price-caps", "imports-1", "credit-2", "curve-translation", "edition-cap-by-resource"]
)
def test_it_gives_the_set_up_that_a_run_of_the_case_has(name):
    folder = CASES[name]
    with closing(EmbeddedSandbox()) as played, closing(EmbeddedSandbox()) as applied:
        player = Player(load_case(folder), played)
        player.open()
        plan = make_plan(folder, applied.market, [], player.start, simulated_from=player.start)
        assert [refusal for step in plan.steps for refusal in applied.play(step) if refusal] == []
        rows = [
            [MemorySource(sandbox.records()).reader().rows(kind) for kind in SET_UP]
            for sandbox in (played, applied)
        ]
    assert rows[0] == rows[1]
    assert any(rows[0])
