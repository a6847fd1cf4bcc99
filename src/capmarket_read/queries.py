"""The API's reads, each a function of a market's rows."""

from collections.abc import Callable
from dataclasses import dataclass
from inspect import Parameter, Signature
from typing import Any

from capmarket_read.catalog import ROWS
from capmarket_read.projections import (
    alerts,
    auction_curves,
    balances,
    calendar,
    commands,
    import_rights,
    invoices,
    market,
    trail,
)
from capmarket_read.reader import DEFAULT_LIMIT, MarketReader
from capmarket_read.rows import Page, Route, Row


@dataclass(frozen=True)
class Query:
    """One read of the API. `path`, `name` and `section` are as in a `Route`.

    `answer` takes a `MarketReader`. Its keyword arguments are the route's query, its return type
    is the response, and its docstring describes the route.
    """

    path: str
    name: str
    section: str
    answer: Callable[..., Any]


def listing(kind: type[Row], route: Route) -> Query:
    """The read that pages through the rows of one type."""

    def answer(
        market: MarketReader, cursor: str | None = None, limit: int = DEFAULT_LIMIT, **filters: Any
    ) -> Page[Row]:
        return market.page(kind, cursor, limit, filters)

    def optional(name: str, annotation: Any, default: object = None) -> Parameter:
        return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)

    types: dict[str, Any] = {name: field.annotation for name, field in kind.model_fields.items()}
    parameters = [
        Parameter("market", Parameter.POSITIONAL_ONLY),
        *(optional(name, types.get(name, str) | None) for name in route.filters),
        optional("cursor", str | None),
        optional("limit", int, DEFAULT_LIMIT),
    ]
    returns = Page.__class_getitem__(kind)
    vars(answer)["__signature__"] = Signature(parameters, return_annotation=returns)
    answer.__doc__ = route.summary
    return Query(route.path, route.name, route.section, answer)


QUERIES = (
    *(listing(kind, kind.spec.route) for kind in ROWS if kind.spec.route),
    Query("", "market", "Set-up", market.describe),
    Query("amendments", "amendments", "Set-up", market.amendments),
    Query("auctions", "calendar", "Set-up", calendar.calendar),
    Query("orders/trail", "order_trail", "Orders", trail.order_trail),
    Query("auction-curves", "auction_curves", "Results", auction_curves.auction_curves),
    Query("invoice-lines", "invoice_lines", "Invoices", invoices.invoice_lines),
    Query("aged-debts", "aged_debts", "Invoices", balances.aged_debts),
    Query("reconciliation", "reconciliation", "Invoices", balances.reconciliation),
    Query("import-room", "import_room", "Imports", import_rights.room),
    Query("order-flow", "order_flow", "Oversight", commands.order_flow),
    Query("alerts", "alerts", "Oversight", alerts.alerts),
)
"""The API's reads: the list of each row type that has a route, and those that take more."""
