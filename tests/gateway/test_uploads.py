"""Orders uploaded as a table."""

import io

import pytest
from openpyxl import Workbook

from tests.gateway.market import LSE, MONTHLY, SUPPLIER, bid, offer, problem_of

HEADER = "participant,auction,months,side,mw,price,zone\n"


def upload(api, table, key=None, **query):
    return api.post("/orders/uploads", key, content=table, params=query)


def preview(api, table, **query):
    return api.post("/orders/uploads/previews", content=table, params=query).json()


def test_each_row_gets_its_outcome_with_its_line_and_a_range_means_each_month(api):
    table = HEADER + (
        f"{LSE},monthly,2030-06..2030-07,buy,12.5,9.50,J\n"
        "\n"
        f"{SUPPLIER},monthly,2030-06,sell,501,8,NYC\n"
        f"{SUPPLIER},monthly,2030-06,sell,500,8,NYC\n"
    )
    answer = upload(api, table).json()
    assert [(r["line"], r["auction"], r["order"], r["reason"]) for r in answer["rows"]] == [
        (2, MONTHLY, f"{LSE}-0001", None),
        (2, "monthly-2030-07", f"{LSE}-0001", "unknown-auction"),
        (4, MONTHLY, f"{SUPPLIER}-0001", "over-holdings"),
        (5, MONTHLY, f"{SUPPLIER}-0002", None),
    ]
    assert (answer["accepted"], answer["refused"], answer["pending"]) == (2, 2, 0)
    placed = [(o["kw"], o["price_cents"], o["zone"]) for o in api.items("/orders")]
    assert placed == [(500_000, 800, "NYC"), (12_500, 950, "NYC")]


def test_a_participants_workbook_needs_no_participant_column(api_of):
    book, data = Workbook(), io.BytesIO()
    book.active.append(["Auction", "Months", "Side", "MW", "Price"])
    book.active.append(["monthly", "2030-06", "buy", 1.1, 4.35])
    book.save(data)
    mine = api_of(LSE)
    assert upload(mine, data.getvalue()).json()["accepted"] == 1
    (order,) = mine.items("/orders")
    assert (order["participant"], order["kw"], order["price_cents"]) == (LSE, 1100, 435)


def test_one_unreadable_row_places_nothing_and_every_fault_is_listed(api):
    table = HEADER + (
        f"{LSE},monthly,2030-06,buy,1,1,\n"
        f"{LSE},monthly,2030-06,buy,ten,1,\n"
        ",monthly,2030-06,buy,1,1,\n"
    )
    response = upload(api, table)
    assert problem_of(response) == (422, "unreadable-table")
    faults = [(each["line"], each["field"]) for each in response.json()["errors"]]
    assert faults == [(3, "mw"), (4, "participant")]
    assert api.items("/orders") == []


def test_an_upload_sent_again_places_nothing_twice(api):
    table = HEADER + f"{LSE},monthly,2030-06,buy,1,1,\n"
    first = upload(api, table, "bids").json()
    assert upload(api, table, "bids").json() == first
    assert upload(api, table).json()["rows"][0]["reason"] == "duplicate-id"
    longer = table + f"{LSE},monthly,2030-06,buy,2,2,\n"
    assert problem_of(upload(api, longer, "bids")) == (422, "idempotency-key-reused")
    assert len(api.items("/orders")) == 1


def test_a_form_is_told_how_to_send_the_file(api):
    response = api.post("/orders/uploads", files={"file": HEADER})
    assert problem_of(response) == (415, "unsupported-media-type")


def open_orders(api):
    return [(o["order"], o["kw"], o["price_cents"]) for o in api.items("/orders", state="open")]


def offers(*rows):
    lines = (f"{SUPPLIER},monthly,2030-06,sell,{mw},{price},J\n" for mw, price in rows)
    return HEADER + "".join(lines)


def test_a_corrected_file_replaces_the_first_as_its_preview_shows(api, api_of):
    mine = api_of(SUPPLIER)
    api.play(bid(), offer("by-hand", kw=1000))
    upload(mine, offers((100, 3), (50, 0.4)))
    before, corrected = open_orders(mine), offers((100, 3), (50, 4), (25, 5))
    shown = preview(mine, corrected, mode="replace")
    assert [(c["order"], c["action"], c["line"]) for c in shown["changes"]] == [
        (f"{SUPPLIER}-0001", "keep", 2),
        (f"{SUPPLIER}-0002", "change", 3),
        (f"{SUPPLIER}-0003", "add", 4),
        ("by-hand", "remove", None),
    ]
    assert [shown["changes"][1][when]["price_cents"] for when in ("before", "after")] == [40, 400]
    assert (shown["refusals"], open_orders(mine)) == ([], before)
    assert upload(mine, corrected, mode="replace").json()["accepted"] == 3
    api.play()
    assert [each[1:] for each in open_orders(mine)] == [
        (100_000, 300),
        (50_000, 400),
        (25_000, 500),
    ]
    assert len(open_orders(api)) == 4


def test_a_replacement_with_one_refused_order_changes_nothing(api):
    upload(api, offers((100, 3)))
    before, too_much = open_orders(api), offers((400, 3), (101, 4))
    (refusal,) = preview(api, too_much, mode="replace")["refusals"]
    assert refusal["reason"] == "over-holdings"
    assert f"{SUPPLIER}-0002" in refusal["message"]
    answer = upload(api, too_much, mode="replace").json()
    assert (answer["accepted"], answer["refused"], open_orders(api)) == (0, 2, before)


def test_a_refusal_in_one_auction_leaves_the_files_other_auctions_alone(api):
    table = offers((100, 3)) + f"{SUPPLIER},monthly,2030-07,sell,1,1,J\n"
    rows = upload(api, table, mode="replace").json()["rows"]
    assert [row["reason"] for row in rows] == ["not-replaced", "unknown-auction"]
    assert open_orders(api) == []


def test_a_replacement_of_no_mw_withdraws_everything_and_a_retry_does_no_more(api):
    upload(api, offers((100, 3)))
    first = upload(api, offers((0, 3)), "clear", mode="replace").json()
    api.play(offer("later"))
    assert upload(api, offers((0, 3)), "clear", mode="replace").json() == first
    assert [each[0] for each in open_orders(api)] == ["later"]
    assert problem_of(upload(api, offers((0, 3)), "clear")) == (422, "idempotency-key-reused")


@pytest.mark.parametrize("mode", ["add", "replace"])
def test_rest_offers_what_the_rows_above_it_leave(api, mode):
    assert upload(api, offers((120, 3), ("rest", 4)), mode=mode).json()["accepted"] == 2
    api.play()
    assert [each[1:] for each in open_orders(api)] == [(120_000, 300), (380_000, 400)]


def test_the_answer_and_the_preview_say_what_was_ignored(api):
    table = (
        "participant,auction,months,side,mw,price,trader,time\n"
        f"{LSE},monthly,2030-06,buy,1,1,Desk 4,2030-05-16 10:00\n"
    )
    warnings = preview(api, table)["warnings"]
    assert "trader" in str(warnings[0])
    assert warnings[-1]["field"] == "time"
    answer = upload(api, table).json()
    assert (answer["accepted"], answer["warnings"]) == (1, warnings)


def test_a_column_that_may_be_the_zone_is_never_ignored(api):
    table = (
        f"participant,auction,months,side,mw,price,Zone Wanted\n{LSE},monthly,2030-06,buy,1,1,J\n"
    )
    response = upload(api, table)
    assert problem_of(response) == (422, "unreadable-table")
    assert "Zone Wanted" in response.text
    assert open_orders(api) == []


def test_a_small_file_of_long_ranges_stores_no_refusals(api):
    before = api.get("/journal").content
    response = upload(api, HEADER + f"{LSE},monthly,2030-06..2080-05,buy,1,0,\n" * 50)
    assert problem_of(response) == (422, "unreadable-table")
    assert "line 2, column months: 599 months" in response.json()["detail"]
    assert api.get("/journal").content == before


def test_the_client_uploads_a_path_an_open_file_or_the_contents(server, api, tmp_path):
    path = tmp_path / "offers.csv"
    path.write_text("auction,months,side,mw,price,zone\nmonthly,2030-06,sell,1,1,J\n")
    with server.client() as client, path.open("rb") as file:
        market, options = client.market(api.id), {"mode": "replace", "participant": SUPPLIER}
        assert [each.action for each in market.preview_upload(path, **options).changes] == ["add"]
        for table in (path, str(path), file, path.read_bytes(), path.read_text()):
            assert market.upload_orders(table, **options).accepted == 1
