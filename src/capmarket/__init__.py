"""An electricity capacity market: auctions, import rights, credit and settlement.

The public API is the names here and in `capmarket.rules`, `capmarket.commands` and
`capmarket.client`. Modules that start with an underscore, and the other `capmarket_*` packages,
may change in any release.
"""

from capmarket._bundled import example_names, new_case
from capmarket._case.load import CaseError, load_case
from capmarket._case.model import Case
from capmarket._play.run import run_case
from capmarket._results.results import Results
from capmarket._results.table import Column, Table
from capmarket_core.tables.faults import Fault

__all__ = [
    "Case",
    "CaseError",
    "Column",
    "Fault",
    "Results",
    "Table",
    "example_names",
    "load_case",
    "new_case",
    "run_case",
]
