"""An electricity capacity market: auctions, import rights, credit and settlement.

The public API is the names here and in `capmarket.rules`, `capmarket.commands` and
`capmarket.client`. Modules that start with an underscore, and the other `capmarket_*` packages,
may change in any release.
"""

from capmarket._analysis.compare import Comparison, compare
from capmarket._analysis.sweep import Sweep, sweep
from capmarket._analysis.sweep_levels import SweepError
from capmarket._audit.check import audit
from capmarket._audit.fetch import export_market
from capmarket._audit.verdict import AuditError, Dispute, Verdict
from capmarket._bundled import example_names, new_case
from capmarket._case.load import CaseError, load_case
from capmarket._case.model import Case
from capmarket._case.warning import CaseWarning
from capmarket._explain import explain
from capmarket._export.fetch import ExportError, export_case
from capmarket._play.run import run_case
from capmarket._results.results import Results
from capmarket._results.table import Column, Table
from capmarket_core.tables.faults import Fault
from capmarket_read.explain import ExplainError, Explanation

__all__ = [
    "AuditError",
    "Case",
    "CaseError",
    "CaseWarning",
    "Column",
    "Comparison",
    "Dispute",
    "ExplainError",
    "Explanation",
    "ExportError",
    "Fault",
    "Results",
    "Sweep",
    "SweepError",
    "Table",
    "Verdict",
    "audit",
    "compare",
    "example_names",
    "explain",
    "export_case",
    "export_market",
    "load_case",
    "new_case",
    "run_case",
    "sweep",
]
