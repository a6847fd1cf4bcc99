"""What one participant holds in one month, and so what it may still sell."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Literal

from capmarket_core.rules.fields import omitted_when
from capmarket_core.rules.months import Month
from capmarket_core.rules.orders import Draw, Offer


@dataclass(frozen=True, slots=True)
class Resource:
    """A source of UCAP. An external one lies in an area, and is sold on import rights."""

    zone: str
    ucap_kw: int
    external: bool = False


@dataclass(frozen=True, slots=True)
class Right:
    """A right to import from an area, named after the request that it was awarded on.

    With no `basis` it is final. A provisional right can still be caught by a window, and a
    grandfathered one comes from the market's definition and not from a request.
    """

    request: str
    area: str
    obligated: bool
    kw: int
    basis: Literal["provisional", "grandfathered"] | None = field(
        default=None, metadata=omitted_when(None)
    )

    @property
    def id(self) -> str:
        name = f"{self.request}@{self.area}"
        return name if self.basis is None else f"{name}/{self.basis}"

    @property
    def sale_order(self) -> tuple[int, str]:
        """The key that orders sales: obligated rights first, then provisional ones, then by id."""
        return 0 if self.obligated else 1 if self.basis == "provisional" else 2, self.id


def grandfathered_right(area: str, kw: int) -> Right:
    return Right("grandfathered", area, False, kw, "grandfathered")


# Not frozen only because that makes one four times as slow to build, and each offer needs several.
@dataclass(slots=True)
class Parcel:
    """Capacity of one month that is offered or sold. An import names the rights that carry it."""

    month: Month
    zone: str
    kw: int
    resource: str | None = None
    draws: tuple[Draw, ...] = ()


def parcel_of(offer: Offer, month: Month, kw: int) -> Parcel:
    """The first `kw` of an offer in one of its months, so that obligated MW are sold first."""
    draws, left_kw = [], kw
    for draw in offer.draws:
        if draw.month == month and left_kw:
            draws.append(Draw(month, draw.right, min(draw.kw, left_kw)))
            left_kw -= draws[-1].kw
    return Parcel(month, offer.zone, kw, offer.resource, tuple(draws))


@dataclass
class Tally:
    """Parcels added up by each limit that they use. Imports use rights, not a location."""

    by_location: dict[str, int] = field(default_factory=dict)
    by_resource: dict[str, int] = field(default_factory=dict)
    by_right: dict[str, int] = field(default_factory=dict)
    imported_kw: int = 0

    def add(self, parcel: Parcel, sign: int = 1) -> None:
        if parcel.resource is not None:
            _add(self.by_resource, parcel.resource, sign * parcel.kw)
        if not parcel.draws:
            _add(self.by_location, parcel.zone, sign * parcel.kw)
        for draw in parcel.draws:
            _add(self.by_right, draw.right, sign * draw.kw)
            self.imported_kw += sign * draw.kw

    def add_tally(self, other: "Tally", sign: int = 1) -> None:
        for own, others in zip(self._totals, other._totals, strict=True):
            for key, kw in others.items():
                _add(own, key, sign * kw)
        self.imported_kw += sign * other.imported_kw

    def beyond(self, other: "Tally") -> "Tally":
        """By how much this exceeds another, under each limit where it does."""
        locations, resources, rights = (
            {key: kw - others.get(key, 0) for key, kw in own.items() if kw > others.get(key, 0)}
            for own, others in zip(self._totals, other._totals, strict=True)
        )
        return Tally(locations, resources, rights, sum(rights.values()))

    @property
    def _totals(self) -> tuple[dict[str, int], ...]:
        return self.by_location, self.by_resource, self.by_right


def tally_of(offers: Iterable[Offer], month: Month) -> Tally:
    """All that some offers have on offer in one month."""
    tally = Tally()
    for offer in offers:
        tally.add(parcel_of(offer, month, offer.kw))
    return tally


@dataclass
class Holdings:
    """UCAP and rights, plus what was bought, less what was sold.

    Every change is an addition, so two services that learn of the same changes in a different
    order agree on the result.
    """

    resources: dict[str, Resource] = field(default_factory=dict)
    rights: dict[str, Right] = field(default_factory=dict)
    owned_kw: dict[str, int] = field(default_factory=dict)
    sold: Tally = field(default_factory=Tally)
    rights_kw: int = 0

    def set_resource(self, name: str, resource: Resource) -> None:
        if (old := self.resources.get(name)) and not old.external:
            _add(self.owned_kw, old.zone, -old.ucap_kw)
        if not resource.external:
            _add(self.owned_kw, resource.zone, resource.ucap_kw)
        self.resources[name] = resource

    def buy(self, location: str, kw: int) -> None:
        _add(self.owned_kw, location, kw)

    def add_right(self, change: Right) -> None:
        """Add to a right, or with negative kW take from it."""
        kw = change.kw + (self.rights[change.id].kw if change.id in self.rights else 0)
        self.rights[change.id] = replace(change, kw=kw)
        self.rights_kw += change.kw

    def remove_right(self, part: Right) -> None:
        self.add_right(replace(part, kw=-part.kw))

    def held_kw(self, root: str) -> dict[str, int]:
        """What is held in each location. Imported capacity is held in the root."""
        held = {zone: kw - self.sold.by_location.get(zone, 0) for zone, kw in self.owned_kw.items()}
        _add(held, root, self.rights_kw - self.sold.imported_kw)
        return {zone: kw for zone, kw in held.items() if kw}

    def free_at(self, location: str, offered: Tally) -> int:
        """Unsold, unoffered kW in a location, imports aside."""
        used_kw = self.sold.by_location.get(location, 0) + offered.by_location.get(location, 0)
        return self.owned_kw.get(location, 0) - used_kw

    def free_on_resource(self, name: str, offered: Tally) -> int:
        used_kw = self.sold.by_resource.get(name, 0) + offered.by_resource.get(name, 0)
        return self.resources[name].ucap_kw - used_kw

    def free_on_right(self, right: str, offered: Tally) -> int:
        used_kw = self.sold.by_right.get(right, 0) + offered.by_right.get(right, 0)
        return self.rights[right].kw - used_kw


def _add(totals: dict[str, int], key: str, kw: int) -> None:
    if total := totals.get(key, 0) + kw:
        totals[key] = total
    else:
        totals.pop(key, None)
