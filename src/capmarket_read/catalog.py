"""Every projection, row type and result table of the read model."""

from collections.abc import Iterable

from capmarket_core.messages.base import ServiceName
from capmarket_read.projection import Projection, services_of
from capmarket_read.projections import (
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
    trail.Trails,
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
