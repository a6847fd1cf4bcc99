"""Bringing each month into line with amended import limits."""

from dataclasses import replace

from capmarket_core.messages.imports import ImportWithdrawn
from capmarket_core.messages.setup import MarketAmended
from capmarket_core.rules.months import Month
from capmarket_core.runtime.service import Context, Outputs
from capmarket_imports import backing, recalls, windows
from capmarket_imports.state import State


def apply(state: State, amendment: MarketAmended, ctx: Context) -> Outputs:
    """Settlement has checked that the rights fit. Requests and holders are adjusted here."""
    for month in sorted(state.months):
        if month >= amendment.from_month and state.market.is_before_gate(month, ctx.now):
            areas = state.market.definition_for(month).imports.areas
            for _, request in sorted(state.month(month).outstanding.items()):
                if request.area not in areas:
                    yield ImportWithdrawn(month=month, request=request)
            yield from _recall_grandfathered(state, month, ctx)
            yield from backing.grant_grandfathered(state, [month], ctx)
            yield from windows.announce(state, month, ctx)


def _recall_grandfathered(state: State, month: Month, ctx: Context) -> Outputs:
    """Recall what each holder has beyond the grandfathered rights that are now its own."""
    areas = state.market.definition_for(month).imports.areas
    for holder, importer in sorted(state.month(month).importers.items()):
        excess = []
        for _, right in sorted(importer.rights.items()):
            entitled_kw = areas[right.area].holders.get(holder, 0) if right.area in areas else 0
            if right.basis == "grandfathered" and right.kw > entitled_kw:
                excess.append(replace(right, kw=right.kw - entitled_kw))
        yield from recalls.recall(month, holder, excess, "amendment", ctx)
