"""Orders uploaded as a table."""

import io

from openpyxl import Workbook

from tests.gateway.market import LSE, MONTHLY, SUPPLIER, problem_of

HEADER = "participant,auction,months,side,mw,price,zone\n"


def upload(api, table, key=None):
    return api.post("/orders/uploads", key, content=table)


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
