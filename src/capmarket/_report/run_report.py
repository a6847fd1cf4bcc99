"""`report.html` for one run."""

from typing import TYPE_CHECKING

from jinja2 import Environment, PackageLoader, StrictUndefined

from capmarket_core.runtime.history import History

if TYPE_CHECKING:
    from capmarket._results.results import Results


def render_report(results: "Results", history: History) -> str:
    """The whole page, with every table that has rows."""
    loader = PackageLoader("capmarket._report")
    templates = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    return templates.get_template("run.html").render(
        name=results.name,
        timezone=history.market.definition.calendar.timezone,
        warnings=results.warnings,
        tables=[table for table in results.values() if len(table)],
    )
