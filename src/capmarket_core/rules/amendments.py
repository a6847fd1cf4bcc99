"""What an amendment changes, and which auctions depend on that."""

from collections.abc import Iterable
from dataclasses import fields, is_dataclass
from typing import Any

from capmarket_core.rules.calendar import AuctionKind
from capmarket_core.rules.market import MarketDefinition
from capmarket_core.rules.zones import ZoneTree

_ABSENT = object()


def same_zones(trees: Iterable[ZoneTree]) -> bool:
    """Whether trees have the same zones, nested alike. Aliases and margins may differ."""
    first, *others = map(_nesting, trees)
    return all(other == first for other in others)


def changes_under(
    kind: AuctionKind, old: MarketDefinition, new: MarketDefinition, capped: bool
) -> list[str]:
    """What differs between two definitions, of all that an auction depends on.

    `capped` says whether the auction's month has price caps.

    >>> from capmarket_core.rules.market import RuleSettings
    >>> old = MarketDefinition("Pool")
    >>> new = MarketDefinition("Pool", rules=RuleSettings(excess_locality="disregard"))
    >>> changes_under("strip", old, new, False), changes_under("spot", old, new, False)
    ([], ['excess_locality'])
    """
    if old == new:
        return []
    before, after = _depends_on(kind, old, capped), _depends_on(kind, new, capped)
    return [name for name, value in before.items() if value != after[name]]


def _depends_on(kind: AuctionKind, definition: MarketDefinition, capped: bool) -> dict[str, object]:
    zones, rules, settings = definition.zones, definition.rules, definition.settings
    basis: dict[str, object] = {
        "the zones": _nesting(zones),
        "credit_enforced": definition.credit_enforced,
        "price_cap_supply_ratio": rules.price_cap_supply_ratio if capped else None,
    }
    if kind in ("strip", "monthly"):
        return basis
    return basis | {
        "the zones": [(name, zones[name].parent) for name in zones.outermost_first],
        "the credit margins": {
            z.name: z.credit_margin for z in zones.zones if z.credit_margin is not None
        },
        "price_cap_supply_ratio": rules.price_cap_supply_ratio,
        "excess_locality": rules.excess_locality,
        "disregarded_must_offer": rules.disregarded_must_offer,
        "billing": settings.billing,
        "credit_price_volume": settings.credit_price_volume,
        "unobligated_rights": settings.unobligated_rights,
    }


def _nesting(zones: ZoneTree) -> dict[str, str | None]:
    return {zone.name: zone.parent for zone in zones.zones}


def carried_forward(
    old: MarketDefinition, new: MarketDefinition, later: MarketDefinition
) -> MarketDefinition:
    """A later definition with the changes from `old` to `new`, where it has none of its own.

    >>> old, later = MarketDefinition("Pool"), MarketDefinition("Pool", credit_enforced=False)
    >>> merged = carried_forward(old, MarketDefinition("Pool", edition=2), later)
    >>> merged.edition, merged.credit_enforced
    (2, False)
    """
    merged: MarketDefinition = _merge(old, new, later)
    return merged


def _merge(old: Any, new: Any, later: Any) -> Any:
    """A three-way merge of settings, in which `later` wins where both changed the same one."""
    if later == old:
        return new
    if new == old or any(each is _ABSENT for each in (old, new, later)):
        return later
    if isinstance(later, ZoneTree):
        by_name = _merge(*({zone.name: zone for zone in tree.zones} for tree in (old, new, later)))
        return ZoneTree(tuple(by_name.values()))
    if isinstance(later, dict):
        merged = {
            key: _merge(*(each.get(key, _ABSENT) for each in (old, new, later)))
            for key in later | new
        }
        return {key: value for key, value in merged.items() if value is not _ABSENT}
    if is_dataclass(later) and not isinstance(later, type):
        names = [field.name for field in fields(later)]
        parts = (_merge(*(getattr(each, name) for each in (old, new, later))) for name in names)
        return type(later)(*parts)
    return later
