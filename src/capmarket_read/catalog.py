"""Every projection, API read and result table of the read model."""

from collections.abc import Iterable

from capmarket_core.messages.base import ServiceName
from capmarket_read.projection import Projection, services_of
from capmarket_read.projections import (
    alerts,
    auction_curves,
    awards,
    balances,
    bilaterals,
    book,
    calendar,
    caps,
    cash,
    commands,
    credit,
    definition,
    demand,
    forward_delivery,
    forward_periods,
    forward_summary,
    forward_trading,
    holdings,
    import_rights,
    import_windows,
    invoices,
    load_shifts,
    market,
    orders,
    positions,
    prices,
    revenue,
    setup_watch,
    shortages,
    spot_watch,
    statements,
    trail,
    transfers,
)
from capmarket_read.queries import Query, listing
from capmarket_read.rows import Row
from capmarket_read.tables import TableSpec

# Each event reaches them in this order, and they finish in it. So a projection comes after those
# whose rows it reads, except that the book comes last: others need it as it was before the event.
PROJECTIONS: tuple[type[Projection], ...] = (
    commands.Outcomes,
    commands.Oversight,
    definition.Definitions,
    market.Participants,
    calendar.Auctions,
    demand.Curves,
    demand.Loads,
    caps.PriceCaps,
    holdings.Resources,
    holdings.CapacityHeld,
    orders.Orders,
    trail.OrderEvents,
    bilaterals.Bilaterals,
    bilaterals.CappedBilaterals,
    prices.Prices,
    awards.Awards,
    positions.Positions,
    shortages.Shortages,
    auction_curves.SupplyAndDemand,
    spot_watch.SpotWatch,
    setup_watch.SetupWatch,
    statements.Lines,
    statements.Statements,
    load_shifts.LoadShifts,
    invoices.Invoices,
    invoices.BillingSteps,
    cash.Movements,
    balances.Balances,
    credit.Accounts,
    credit.Requirements,
    credit.MarginCalls,
    import_windows.Windows,
    import_rights.ImportRights,
    transfers.Transfers,
    forward_periods.ForwardPositions,
    forward_periods.ForwardPeriods,
    forward_trading.ForwardAuctions,
    forward_trading.ForwardDeals,
    forward_delivery.ForwardLoads,
    forward_delivery.ForwardStatements,
    book.Book,
)

ROWS: tuple[type[Row], ...] = tuple(dict.fromkeys(k for each in PROJECTIONS for k in each.writes))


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

TABLES: tuple[TableSpec, ...] = (
    prices.PRICES,
    awards.AWARDS,
    positions.OBLIGATIONS,
    positions.POSITIONS,
    shortages.SHORTAGES,
    statements.STATEMENTS,
    revenue.RESOURCE_REVENUE,
    load_shifts.LOAD_SHIFTS,
    invoices.INVOICES,
    invoices.INVOICE_LINES,
    cash.CASH,
    cash.COLLATERAL_MOVEMENTS,
    balances.BALANCES,
    credit.CREDIT,
    credit.EXPOSURE,
    credit.MARGIN_CALLS,
    caps.PRICE_CAPS,
    import_rights.IMPORT_AWARDS,
    forward_periods.FORWARD_ROUNDS,
    forward_summary.FORWARD_COMMITMENTS,
    forward_summary.FORWARD_SUMMARY,
    forward_delivery.FORWARD_STATEMENTS,
)
"""The result tables, in the order that they are listed and written."""


def projections_for(kinds: Iterable[type[Row]]) -> list[type[Projection]]:
    """The projections that write these row types, with all those whose rows they read."""
    wanted = set(kinds)
    while True:
        found = [each for each in PROJECTIONS if wanted.intersection(each.writes)]
        needed = {kind for each in found for kind in each.reads}
        if needed <= wanted:
            return found
        wanted |= needed


def services_writing(kind: type[Row]) -> set[ServiceName]:
    return {service for each in PROJECTIONS if kind in each.writes for service in services_of(each)}
