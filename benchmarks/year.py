"""`capmarket run` on the New York year, report included, against bare message passing.

The baseline takes 11,000 orders through three hops of pydantic and SQLite, in batches of 300,
with no rule, state, table or report.
"""

import sqlite3
import sys
import tempfile
from pathlib import Path

from pydantic import BaseModel

from benchmarks.measure import NEW_YORK, cost_of
from tests.support.cases import mismatches

ORDERS, HOPS, BATCH = 11_000, 3, 300


class Order(BaseModel):
    participant: str = "SUPPLIER-036"
    auction: str = "monthly-2025-06"
    resource: str = "Astoria Energy 2 - CC3"
    order: str
    kw: int = 55_000
    price_cents: int = 1178


def bare_hops():
    db = sqlite3.connect(":memory:")
    db.execute("CREATE TABLE log (data BLOB)")
    for start in range(0, ORDERS, BATCH):
        batch = [Order(order=str(n)).model_dump_json() for n in range(start, start + BATCH)]
        for _ in range(HOPS):
            batch = [Order.model_validate_json(data).model_dump_json() for data in batch]
            with db:
                db.executemany("INSERT INTO log VALUES (?)", zip(batch, strict=True))


def main():
    with tempfile.TemporaryDirectory() as out:
        ours = cost_of("-m", "capmarket", "run", NEW_YORK, "--out", out)
        assert mismatches(NEW_YORK, Path(out)) == []
    bare = cost_of("-m", "benchmarks.year", "bare")
    print(f"New York year {ours}\nbare hops     {bare}")
    print(f"capmarket ÷ bare hops, in time: {ours.seconds / bare.seconds:.1f}")


if __name__ == "__main__":
    bare_hops() if sys.argv[1:] == ["bare"] else main()
