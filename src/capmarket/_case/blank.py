"""A blank case: empty tables with their headers, and a market file that explains itself."""

from capmarket._case.market_file import MARKET_FILE
from capmarket._case.tables import TABLES
from capmarket._case.writing import csv_bytes
from capmarket_core.rules.editions import LATEST_EDITION

# An empty auctions.csv would mean that no auction is held, and an empty collateral.csv that no bid
# can be secured, so those two are only described.
_OPTIONAL_COLUMNS = {
    "curves": ("reference_price", "max_price", "zero_crossing", "derating"),
    "loads": (),
    "resources": (),
    "participants": (),
    "orders": ("zone", "resource"),
    "bilaterals": ("zone", "resource"),
    "mitigation": ("resource",),
    "import_requests": ("area", "months", "mw"),
}

_MARKET = f"""\
# The market's definition. Remove the # before a setting to use it.
# docs/case-format.md describes every setting and table, and `capmarket check .` finds faults.

# The table of default rules. Edition 2 has invoices, and closes known ways to game the market.
edition = {LATEST_EDITION}

# name = "My market"
# timezone = "America/New_York"
# note = "Where the figures come from. Every report shows this."

# The control area comes first. Rename it, and use that name in the tables.
[zones.POOL]
# aliases = ["ROS"]

# Each locality lies inside its parent.
# [zones.CITY]
# parent = "POOL"
# credit_margin = 0.25

# [rules]
# excess_locality = "count"
# holidays = [2026-01-01, 2026-07-03]

# Each external area has an import limit. Its resources name it as their zone.
# [imports.areas.EAST]
# limit_mw = 500
# grandfathered_mw = 100

# In a study, supply that has no offer in orders.csv can be offered in the spot auction at $0.
# [assume]
# unoffered = "offer-at-zero"

# An amendment changes the definition from a month on.
# [[amendments]]
# from = "2027-05"
# reason = "A new locality"
# zones.ISLAND.parent = "POOL"

# Months are written 2026-05, or as a range, 2026-05..2026-10. Prices are in $/kW-month.
# Every month in curves.csv gets its auctions on the default calendar. For other dates, add
# auctions.csv with the header auction,months,opens,closes. To enforce credit in a study, add
# collateral.csv with the header participant,amount.
"""


def blank_files() -> dict[str, bytes]:
    """The files of a blank case, by name."""
    files = {MARKET_FILE: _MARKET.encode()}
    for table in TABLES:
        if (optional := _OPTIONAL_COLUMNS.get(table.name)) is not None:
            header = [c.name for c in table.columns if c.required or c.name in optional]
            files[f"{table.name}.csv"] = csv_bytes(header)
    return files
