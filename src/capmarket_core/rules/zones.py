"""The tree of zones: the control area and the localities nested in it."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from capmarket_core.rules.units import require_ratio

MAX_ZONES = 200
MAX_DEPTH = 20


@dataclass(frozen=True)
class Zone:
    """A zone: the control area if it has no parent, and otherwise a locality."""

    name: str
    parent: str | None = None
    aliases: tuple[str, ...] = ()
    credit_margin: Decimal | None = None

    def __post_init__(self) -> None:
        if self.credit_margin is not None:
            require_ratio(f"the credit margin of {self.name}", self.credit_margin, 100)


@dataclass(frozen=True)
class ZoneTree:
    """Zones in the order that the market lists them, which breaks ties between equal depths.

    >>> tree = ZoneTree((Zone("NYCA"), Zone("G-J", "NYCA"), Zone("NYC", "G-J", ("J",))))
    >>> tree.around("NYC"), tree.within("G-J"), tree.resolve("J")
    (('NYC', 'G-J', 'NYCA'), ('G-J', 'NYC'), 'NYC')
    """

    zones: tuple[Zone, ...] = ()

    def __post_init__(self) -> None:
        if len(self.zones) > MAX_ZONES:
            raise ValueError(f"a market may have at most {MAX_ZONES} zones")
        names = [name for zone in self.zones for name in (zone.name, *zone.aliases)]
        if repeated := sorted({name for name in names if names.count(name) > 1}):
            raise ValueError(f"zone names and aliases must differ: {', '.join(repeated)} repeats")
        roots = [zone.name for zone in self.zones if zone.parent is None]
        if self.zones and len(roots) != 1:
            found = ", ".join(roots) or "none"
            raise ValueError(f"exactly one zone must have no parent; found {found}")
        for zone in self.zones:
            self._path_from(zone)

    def __getitem__(self, name: str) -> Zone:
        return self._by_name[name]

    def __contains__(self, name: str) -> bool:
        return name in self._by_name

    @property
    def root(self) -> str:
        return self.outermost_first[0]

    @cached_property
    def outermost_first(self) -> tuple[str, ...]:
        return tuple(sorted(self._by_name, key=self.depth))

    @cached_property
    def innermost_first(self) -> tuple[str, ...]:
        return tuple(sorted(self._by_name, key=lambda name: -self.depth(name)))

    def resolve(self, name: str) -> str | None:
        """The zone that a name or an alias stands for, if any."""
        return self._by_alias.get(name)

    def depth(self, name: str) -> int:
        return len(self._around[name]) - 1

    def around(self, name: str) -> tuple[str, ...]:
        """The zone itself, then each zone around it, out to the root."""
        return self._around[name]

    def within(self, name: str) -> tuple[str, ...]:
        """The zone itself, then its localities at any depth, outermost first."""
        return self._within[name]

    def localities(self, name: str) -> tuple[str, ...]:
        """The zone's localities at any depth."""
        return self._within[name][1:]

    def children(self, name: str) -> tuple[str, ...]:
        """The localities that lie directly in the zone."""
        return tuple(inner for inner in self._within[name] if self[inner].parent == name)

    def total(self, name: str, by_location: Mapping[str, int]) -> int:
        """Add up a figure over a zone, its localities included."""
        return sum(by_location.get(location, 0) for location in self._within[name])

    @cached_property
    def _by_name(self) -> dict[str, Zone]:
        return {zone.name: zone for zone in self.zones}

    @cached_property
    def _by_alias(self) -> dict[str, str]:
        return {name: zone.name for zone in self.zones for name in (zone.name, *zone.aliases)}

    @cached_property
    def _around(self) -> dict[str, tuple[str, ...]]:
        return {zone.name: self._path_from(zone) for zone in self.zones}

    @cached_property
    def _within(self) -> dict[str, tuple[str, ...]]:
        return {
            name: tuple(inner for inner in self.outermost_first if name in self._around[inner])
            for name in self._by_name
        }

    def _path_from(self, zone: Zone) -> tuple[str, ...]:
        path = [zone.name]
        while zone.parent is not None:
            if zone.parent not in self._by_name:
                raise ValueError(f"the parent of {zone.name}, {zone.parent}, is not a zone")
            if zone.parent in path:
                raise ValueError(f"zone {zone.parent} lies inside itself")
            if len(path) > MAX_DEPTH:
                raise ValueError(f"zones may be nested at most {MAX_DEPTH} deep")
            zone = self._by_name[zone.parent]
            path.append(zone.name)
        return tuple(path)
