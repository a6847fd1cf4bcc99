"""An invoice as a file, and who may have it."""

import csv
from decimal import Decimal

import pytest

from capmarket.client import ApiError
from tests.gateway.market import LSE, SUPPLIER, example, offer

REASON = '=HYPERLINK("x"), a "meter" was read twice'


def test_an_invoice_downloads_as_lines_that_add_up_and_cannot_run(server, operator):
    operator.apply()
    operator.advance("2030-04-24")
    operator.api.play(offer(auction="spot-2030-05", kw=500_000, price_cents=1))
    operator.advance("2030-04-26", "2030-05-02")
    correction = example("post-correction", month="2030-05", corrects="2030-05-1", reason=REASON)
    operator.api.play(correction)
    operator.advance("2030-06-07")
    keys = [operator.api.issue("participant", name)["secret"] for name in (LSE, SUPPLIER)]
    with server.client(keys[0]) as client, server.client(keys[1]) as other:
        market = client.market(operator.api.id)
        (invoice,) = market.invoices()
        data = market.invoice_csv(invoice.invoice)
        with pytest.raises(ApiError, match="not-found"):
            other.market(market.id).invoice_csv(invoice.invoice)
    rows = list(csv.DictReader(data.decode("utf-8-sig").splitlines()))
    assert {(r["invoice"], r["participant"], r["due_at"]) for r in rows} == {
        (invoice.invoice, LSE, "2030-06-11 17:00")
    }
    assert sum(Decimal(row["amount"]) for row in rows) * 100 == invoice.amount_cents > 0
    assert (rows[-1]["amount"], rows[-1]["reason"]) == ("-125.00", f"'{REASON}")
