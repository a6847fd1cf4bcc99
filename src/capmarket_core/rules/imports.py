"""Allocating one month's import rights when more are requested than there is room for."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from capmarket_core.rules.holdings import Holdings, Right, Tally, parcel_of
from capmarket_core.rules.market import ImportLimits
from capmarket_core.rules.months import Month
from capmarket_core.rules.orders import Offer
from capmarket_core.rules.refusals import Reason, Refusal
from capmarket_core.rules.units import pro_rata, show_mw


@dataclass(frozen=True, slots=True)
class ImportRequest:
    """One month of a request for import rights."""

    id: str
    participant: str
    area: str
    kw: int

    @classmethod
    def of(cls, holder: str, right: Right) -> "ImportRequest":
        """The request that a right stands for."""
        return cls(right.request, holder, right.area, right.kw)


@dataclass(frozen=True)
class Room:
    """What may still be awarded, per area and in total."""

    by_area_kw: dict[str, int]
    total_kw: int


@dataclass(frozen=True, slots=True)
class AreaScaling:
    """One area through both stages: held to its own room, then to its part of the total."""

    area: str
    requested_kw: int
    room_kw: int
    first_stage_kw: int
    awarded_kw: int


@dataclass(frozen=True)
class Allocation:
    """What a window awards each request, by its id, and how each area was scaled."""

    awarded_kw: dict[str, int]
    areas: tuple[AreaScaling, ...]
    total_room_kw: int


def import_room(limits: ImportLimits, awarded_kw: Mapping[str, int]) -> Room:
    """The limits less grandfathered rights and those already awarded, which are given by area."""
    used_kw = {
        name: area.grandfathered_kw + awarded_kw.get(name, 0) for name, area in limits.areas.items()
    }
    by_area_kw = {name: area.limit_kw - used_kw[name] for name, area in limits.areas.items()}
    return Room(by_area_kw, limits.limit_kw - sum(used_kw.values()))


def require_room_for_rights(
    month: Month, limits: ImportLimits, holdings: Mapping[str, Holdings], offers: Iterable[Offer]
) -> None:
    """Refuse new limits that would leave no room for a month's rights, and name one of them.

    A holder may lose grandfathered rights as far as it has neither sold nor offered them.
    """
    offered: defaultdict[str, Tally] = defaultdict(Tally)
    for offer in offers:
        if offer.draws:
            offered[offer.participant].add(parcel_of(offer, month, offer.kw))
    awarded: list[tuple[str, Right]] = []
    for holder, held in sorted(holdings.items()):
        for name, right in sorted(held.rights.items()):
            area = limits.areas.get(right.area)
            if right.basis == "grandfathered":
                used_kw = right.kw - held.free_on_right(name, offered[holder])
                if used_kw > (area.holders.get(holder, 0) if area else 0):
                    raise Refusal(
                        Reason.IN_USE,
                        f"{holder} has sold or offered {show_mw(used_kw)} on its grandfathered "
                        f"right from {right.area} for {month}",
                    )
            elif right.kw:
                awarded.append((holder, right))
    awarded_kw: Counter[str] = Counter()
    for _, right in awarded:
        awarded_kw[right.area] += right.kw
    room = import_room(limits, awarded_kw)
    for holder, right in awarded:
        room_kw = room.by_area_kw.get(right.area, -awarded_kw[right.area])
        if room_kw < 0 or room.total_kw < 0:
            limit = f"the limit for {right.area}" if room_kw < 0 else "the total import limit"
            raise Refusal(
                Reason.IN_USE,
                f"{limit} would be {show_mw(-(room_kw if room_kw < 0 else room.total_kw))} too low "
                f"for the rights awarded for {month}, such as {holder}'s right {right.request} "
                f"to {show_mw(right.kw)} from {right.area}",
            )


def oversubscribed_areas(room: Room, requests: Iterable[ImportRequest]) -> tuple[str, ...]:
    """The areas that need a window: all of them, if the total room is exceeded."""
    return areas_over_room(room, _by_area(requests))


def areas_over_room(room: Room, requested_kw: Mapping[str, int]) -> tuple[str, ...]:
    """`oversubscribed_areas` for requests that are already added up by area."""
    if sum(min(kw, room.by_area_kw[area]) for area, kw in requested_kw.items()) > room.total_kw:
        return tuple(sorted(room.by_area_kw))
    return tuple(area for area, kw in requested_kw.items() if kw > room.by_area_kw[area])


def allocate_imports(room: Room, requests: Sequence[ImportRequest]) -> Allocation:
    """Scale the requests that a window caught: to each area's room, then to the total room.

    >>> room = Room({"PJM": 220, "NE": 900}, total_kw=560)
    >>> requests = [ImportRequest("p", "A", "PJM", 330), ImportRequest("n", "B", "NE", 1000)]
    >>> allocate_imports(room, requests).awarded_kw
    {'n': 450, 'p': 110}
    """
    requested_kw = _by_area(requests)
    first_kw = {area: min(kw, room.by_area_kw[area]) for area, kw in requested_kw.items()}
    second_kw = pro_rata(min(room.total_kw, sum(first_kw.values())), first_kw)
    awarded_kw: dict[str, int] = {}
    for area, kw in second_kw.items():
        awarded_kw |= pro_rata(kw, {each.id: each.kw for each in requests if each.area == area})
    areas = (
        AreaScaling(area, kw, room.by_area_kw[area], first_kw[area], second_kw[area])
        for area, kw in requested_kw.items()
    )
    return Allocation(awarded_kw, tuple(areas), room.total_kw)


def _by_area(requests: Iterable[ImportRequest]) -> dict[str, int]:
    totals: dict[str, int] = {}
    for request in requests:
        totals[request.area] = totals.get(request.area, 0) + request.kw
    return dict(sorted(totals.items()))
