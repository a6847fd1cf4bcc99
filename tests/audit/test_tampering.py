import json

import pytest

from capmarket import AuditError, audit, load_case
from capmarket_read.projection import Projection
from capmarket_read.projections.statements import LineView
from tests.audit.exports import forged, journal_of, losing_offers_of, played, streams_of, write
from tests.support.cases import CASES

CASE = "excess-1-count"


@pytest.fixture
def export(tmp_path):
    return write(tmp_path / "export.jsonl", journal_of(CASE))


def disputes(path, kind=None, **evidence):
    return [str(each) for each in audit(path, **evidence).disputes if kind in (None, each.kind)]


def edit_lines(path, change):
    path.write_bytes(b"\n".join(change(path.read_bytes().splitlines())))


def forge(tmp_path, edit, *services, case=CASE, views_too=False):
    honest = journal_of(case)
    records = forged(honest, edit, *services)
    path = write(tmp_path / "forged.jsonl", records, views_of=None if views_too else honest)
    assert disputes(path, "record") == []
    return path


def test_any_one_record_missing_or_altered_is_detected(tmp_path):
    path = write(tmp_path / "export", journal_of(CASE))
    lines = path.read_bytes().splitlines()
    heads = {own[-1].data for own in streams_of(journal_of(CASE)).values()}
    for n in (n for n in range(2, len(lines)) if n % 11 == 0 or lines[n] in heads):
        for instead in ([], [lines[n].replace(b'"now":"', b'"now": "')]):
            path.write_bytes(b"\n".join([*lines[:n], *instead, *lines[n + 1 :]]))
            assert disputes(path, "record"), n


def test_a_repeated_or_swapped_record_is_detected(export):
    edit_lines(export, lambda lines: [*lines[:3], lines[4], lines[3], *lines[4:]])
    assert "credit/0: record 2 comes next, but record 1 is due" in disputes(export)


def test_a_file_cut_off_in_mid_record_is_disputed_at_that_line(export):
    count = len(export.read_bytes().splitlines())
    export.write_bytes(export.read_bytes()[:-40])
    assert disputes(export)[0].startswith(f"line {count} of the file: it cannot be read")


@pytest.mark.parametrize("lost", ["intake/1", "credit/0", "imports"])
def test_the_counts_show_a_lost_stream_even_if_the_manifest_is_made_to_fit(lost, tmp_path):
    kept = [own for name, own in streams_of(journal_of(CASE)).items() if not name.startswith(lost)]
    path = write(tmp_path / "export", [each.data for own in kept for each in own])
    assert any(f"records missing from {lost}" in each for each in disputes(path, "flow"))


def test_a_rewritten_price_is_disputed_though_every_digest_is_made_good(tmp_path):
    def edit(event):
        if event["type"] == "prices-set" and event["auction"] == "spot-2008-07":
            event["prices"][1]["price_cents"] = 1500

    assert disputes(forge(tmp_path, edit, "settlement", views_too=True)) == [
        f"price spot-2008-07 NYC: {source} with price $15.00, but the replay gives price $14.15"
        for source in ("journalled", "published")
    ]


def test_a_cent_moved_between_two_lines_is_disputed_on_both(tmp_path):
    def edit(event):
        if event["type"] == "lines-posted" and event["first_number"] == 1:
            event["lines"][0]["amount_cents"] += 1
            event["lines"][1]["amount_cents"] -= 1

    found = disputes(forge(tmp_path, edit, "settlement", views_too=True))
    assert len(found) == 4
    assert found[0] == (
        "line 2008-07-1 (A, monthly_purchase, NYC): journalled with amount $200,000.01, "
        "but the replay gives amount $200,000.00"
    )


def test_a_rewritten_obligation_is_disputed(tmp_path):
    def edit(event):
        if event["type"] == "obligations-set":
            event["obligations"][0]["obligation_kw"] += 1000

    (found,) = disputes(forge(tmp_path, edit, "settlement"))
    assert "531 MW, but the replay gives obligations[A, NYCA].obligation 530 MW" in found


def test_lines_put_down_to_another_auction_are_disputed(tmp_path):
    def edit(event):
        if event["type"] == "lines-posted" and event["first_number"] == 1:
            event["auction"] = "spot-2008-07"

    (found,) = disputes(forge(tmp_path, edit, "settlement"))
    assert found.endswith('but the replay gives auction "monthly-2008-07"')


def test_lines_taken_out_of_the_journal_are_disputed(tmp_path):
    path = forge(tmp_path, lambda event: event["type"] != "lines-posted", "settlement")
    assert len(disputes(path, "line")) == audit(path).lines.replayed > 0


def test_a_rewritten_forward_price_and_line_are_disputed(tmp_path):
    def edit(event):
        if event["type"] == "forward-clock-cleared":
            event["price_cents"] += 100
        if event["type"] == "forward-lines-posted" and event["participant"] == "A":
            event["lines"][0]["amount_cents"] -= 1

    path = forge(tmp_path, edit, "forward", case="forward-coverage")
    assert "$56.00, but the replay gives price $55.00" in disputes(path, "price")[0]
    assert "-$4,015,000.01, but the replay gives amount -$4,015,000.00" in disputes(path, "line")[0]


def cheaper_offer(event):
    if event["type"] == "offer-accepted" and event["offer"]["id"] == "CITY-0001":
        event["offer"]["price_cents"] = 99


def test_an_offer_changed_in_the_book_is_disputed_though_it_moves_no_price(tmp_path):
    (found,) = disputes(forge(tmp_path, cheaper_offer, "settlement"), "input")
    assert found.startswith("CITY's offer CITY-0001 (monthly-2008-07) in settlement/")
    assert found.endswith("with offer.price $0.99, but the replay gives offer.price $1.00")


@pytest.mark.parametrize(
    ("field", "value"), [("price_cents", 99), ("kw", 7), ("zone", "NYCA"), ("resource", "another")]
)
def test_an_offer_that_is_not_the_one_in_its_command_is_disputed(field, value, tmp_path):
    def edit(event):
        if event["type"] == "offer-accepted" and event["offer"]["id"] == "CITY-0001":
            event["offer"][field] = value

    found = disputes(forge(tmp_path, edit, "settlement", "intake"))
    assert [each.split(" in ")[1].split("/")[0] for each in found] == ["intake", "settlement"]


def test_a_command_whose_side_is_not_that_of_its_order_is_disputed(tmp_path):
    def edit(event):
        if event["type"] == "command-received" and "CITY-0001" in event["body"]:
            event["body"] = json.dumps(json.loads(event["body"]) | {"side": "buy"})

    found = disputes(forge(tmp_path, edit, "intake"))
    assert any("CITY's bid CITY-0001" in each and "not journalled" in each for each in found)


@pytest.mark.parametrize("service", ["settlement", "credit"])
def test_a_bid_that_only_one_end_has_is_disputed(service, tmp_path):
    def edit(event):
        return event["type"] != "bid-accepted" or event["bid"]["id"] != "B-0001"

    (found,) = disputes(forge(tmp_path, edit, service))
    assert found.startswith(f"B's bid B-0001 (monthly-2008-07) in {service}/")
    assert found.endswith("not journalled, but the replay gives it")


def test_an_accepted_offer_that_reaches_no_book_is_disputed(tmp_path):
    """The services themselves lose it, so every count, digest and later figure fits."""
    with losing_offers_of("CITY"):
        records = played(load_case(CASES["shortage-nested"]))
    found = disputes(write(tmp_path / "export", records))
    assert found[0].startswith("CITY's offer")
    assert found[0].endswith("not journalled, but the replay gives it")
    assert any(each.startswith("price ") for each in found)


@pytest.mark.parametrize(
    ("case", "service", "kind", "edit"),
    [
        ("imports-1", "imports", "right-awarded", lambda e: e["right"].update(kw=1)),
        ("credit-1", "credit", "requirement-set", lambda e: e.update(zones=[])),
        ("refusals", "intake", "command-refused", lambda e: e.update(reason="no-room")),
    ],
)
def test_each_service_s_decisions_are_made_again(case, service, kind, edit, tmp_path):
    path = forge(tmp_path, lambda e: edit(e) if e["type"] == kind else None, service, case=case)
    assert any(f" in {service}/" in each for each in disputes(path))


def test_a_gate_that_never_closed_is_disputed(tmp_path):
    path = forge(tmp_path, lambda event: event["type"] != "gate-closed", "intake")
    assert "gate-closed" in disputes(path, "result")[0]


def test_a_command_that_no_service_can_read_is_a_dispute_and_not_a_crash(tmp_path):
    def edit(event):
        if event["type"] == "command-received":
            event["body"] = "{}"

    assert "the replay ends here" in disputes(forge(tmp_path, edit, "intake"), "result")[-1]


def test_a_record_cannot_claim_older_rules_than_the_one_before_it(tmp_path):
    records = journal_of(CASE)
    older = json.dumps(json.loads(records[-1]) | {"rules_version": 1}).encode()
    path = write(tmp_path / "export", [*records[:-1], older])
    assert "it names version 1 of the rules" in disputes(path, "record")[0]


def test_records_of_a_later_release_are_not_judged(tmp_path):
    records = journal_of(CASE)
    newer = json.dumps(json.loads(records[-1]) | {"rules_version": 99}).encode()
    with pytest.raises(AuditError, match="upgrade capmarket"):
        audit(write(tmp_path / "export", [*records[:-1], newer]))


def test_a_published_figure_that_is_wrong_absent_or_invented_is_disputed(export):
    def change(lines):
        published = json.loads(lines[1])
        wrong, absent, *_ = (each for each in published["figures"] if each["kind"] == "line")
        published["figures"].remove(absent)
        published["figures"].append(absent | {"key": ["2008-07-99"]})
        wrong["values"]["amount_cents"] = 1
        return [lines[0], json.dumps(published).encode(), *lines[2:]]

    edit_lines(export, change)
    assert [each.partition("): ")[2] for each in disputes(export)] == [
        "published with amount $0.01, but the replay gives amount $200,000.00",
        "published with amount $1,800,000.00, but the replay gives none",
        "not published, but the replay gives amount $1,800,000.00",
    ]


def test_a_fault_in_the_views_is_disputed(tmp_path, monkeypatch):
    records, put = journal_of(CASE), Projection.put

    def put_a_cent_more(self, row):
        wrong = isinstance(row, LineView) and row.number == 1
        put(self, row.model_copy(update={"amount_cents": row.amount_cents + 1}) if wrong else row)

    monkeypatch.setattr(Projection, "put", put_a_cent_more)
    (found,) = disputes(write(tmp_path / "export", records))
    assert found.endswith(
        "published with amount $200,000.01, but the replay gives amount $200,000.00"
    )


def test_a_rewritten_invoice_and_payout_are_disputed(tmp_path):
    def edit(event):
        if event["type"] == "invoice-issued" and event["invoice"]["id"] == "INV-000001":
            event["invoice"]["months"][0]["amount_cents"] += 1
        if event["type"] == "cash-moved" and event["kind"] == "payout":
            event["amount_cents"] -= 1

    path = forge(tmp_path, edit, "settlement", case="invoices-default")
    assert disputes(path, "line")[0].startswith("invoice INV-000001")
    assert disputes(path, "result")[0].startswith("cash-moved")


def test_a_forgery_that_agrees_with_itself_shows_only_against_earlier_evidence(export, tmp_path):
    def edit(event):
        cheaper_offer(event)
        if event["type"] == "command-received" and "CITY-0001" in event["body"]:
            event["body"] = json.dumps(json.loads(event["body"]) | {"price_cents": 99})

    path = forge(tmp_path, edit, "settlement", "intake")
    assert disputes(path) == []
    assert disputes(path, digest=audit(export).digest)
    assert disputes(path, earlier=export)


def test_a_journal_that_has_only_grown_extends_its_earlier_export(export, tmp_path):
    earlier = write(tmp_path / "earlier", journal_of(CASE)[:40])
    assert disputes(export, earlier=earlier, digest=audit(export).digest.upper()) == []
    assert "it is missing" in disputes(earlier, earlier=export)[0]
