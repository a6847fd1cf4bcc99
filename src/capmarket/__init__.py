"""An electricity capacity market: auctions, import rights, credit and settlement.

The public API is the names here and in `capmarket.rules`, `capmarket.commands` and
`capmarket.client`. Modules that start with an underscore, and the other `capmarket_*` packages,
may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from capmarket._analysis.compare import Comparison as Comparison
    from capmarket._analysis.compare import compare as compare
    from capmarket._analysis.scenarios import spot_prices as spot_prices
    from capmarket._analysis.sweep import Sweep as Sweep
    from capmarket._analysis.sweep import sweep as sweep
    from capmarket._analysis.sweep_levels import SweepError as SweepError
    from capmarket._audit.check import audit as audit
    from capmarket._audit.fetch import export_market as export_market
    from capmarket._audit.verdict import AuditError as AuditError
    from capmarket._audit.verdict import Dispute as Dispute
    from capmarket._audit.verdict import Verdict as Verdict
    from capmarket._bundled import example_names as example_names
    from capmarket._bundled import new_case as new_case
    from capmarket._case.load import CaseError as CaseError
    from capmarket._case.load import load_case as load_case
    from capmarket._case.model import Case as Case
    from capmarket._case.warning import CaseWarning as CaseWarning
    from capmarket._explain import explain as explain
    from capmarket._export.fetch import ExportError as ExportError
    from capmarket._export.fetch import export_case as export_case
    from capmarket._results.results import Results as Results
    from capmarket._results.table import Column as Column
    from capmarket._results.table import Table as Table
    from capmarket._run import run_case as run_case
    from capmarket_core.tables.faults import Fault as Fault
    from capmarket_read.explain import ExplainError as ExplainError
    from capmarket_read.explain import Explanation as Explanation

# Each name is imported when it is first used, so that a command loads only what it needs.
_NAMES_BY_MODULE = {
    "capmarket._analysis.compare": ("Comparison", "compare"),
    "capmarket._analysis.scenarios": ("spot_prices",),
    "capmarket._analysis.sweep": ("Sweep", "sweep"),
    "capmarket._analysis.sweep_levels": ("SweepError",),
    "capmarket._audit.check": ("audit",),
    "capmarket._audit.fetch": ("export_market",),
    "capmarket._audit.verdict": ("AuditError", "Dispute", "Verdict"),
    "capmarket._bundled": ("example_names", "new_case"),
    "capmarket._case.load": ("CaseError", "load_case"),
    "capmarket._case.model": ("Case",),
    "capmarket._case.warning": ("CaseWarning",),
    "capmarket._explain": ("explain",),
    "capmarket._export.fetch": ("ExportError", "export_case"),
    "capmarket._run": ("run_case",),
    "capmarket._results.results": ("Results",),
    "capmarket._results.table": ("Column", "Table"),
    "capmarket_core.tables.faults": ("Fault",),
    "capmarket_read.explain": ("ExplainError", "Explanation"),
}
_MODULES = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}

if not TYPE_CHECKING:
    __all__ = sorted(_MODULES)

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = value = getattr(import_module(_MODULES[name]), name)
        return value

    def __dir__() -> list[str]:
        return sorted({*globals(), *_MODULES})
