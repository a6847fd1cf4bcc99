"""Resources: their UCAP, and changes of owner."""

from collections.abc import Callable, Iterator
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from capmarket_core.messages.base import (
    Event,
    Kw,
    Model,
    MonthRange,
    Name,
    Note,
    OneMonth,
    Participant,
    ParticipantCommand,
    ServiceName,
    added,
)
from capmarket_core.messages.trading import Refused
from capmarket_core.rules.holdings import Resource
from capmarket_core.rules.icap import IcapRating
from capmarket_core.rules.months import Month, Months, months_in, runs_of

_ROWS_PER_EVENT = 2000


class Ucap(Model):
    """A resource's UCAP in some months. `icap` keeps the figures that it was worked from."""

    months: MonthRange
    resource: Name
    zone: Name
    ucap_kw: Kw
    icap: IcapRating | None = added(None)

    @model_validator(mode="after")
    def _follows_from_icap(self) -> Self:
        if self.icap is not None and self.icap.ucap_kw != self.ucap_kw:
            raise ValueError(f"these ICAP terms give {self.icap.ucap_kw} kW, not {self.ucap_kw}")
        return self


class ResourceCommand(ParticipantCommand):
    """The operator's command about one participant's resources."""

    service: ClassVar[ServiceName] = "intake"
    operator_only: ClassVar[bool] = True
    external: ClassVar[bool] = False
    resources: Annotated[tuple[Ucap, ...], Field(min_length=1)]
    reason: Note | None = None

    def as_event(self, resolve: Callable[[str, Month], str]) -> "ResourcesSet":
        """The event for this command. `resolve` gives a zone's or area's name in a month."""
        resources: dict[Months, dict[str, Resource]] = {}
        icap: dict[Months, dict[str, IcapRating]] = {}
        for row in self.resources:
            for months, zone in runs_of({m: resolve(row.zone, m) for m in months_in(row.months)}):
                resource = Resource(zone, row.ucap_kw, self.external)
                resources.setdefault(months, {})[row.resource] = resource
                if row.icap is not None:
                    icap.setdefault(months, {})[row.resource] = row.icap
        return ResourcesSet(
            participant=self.participant, resources=resources, reason=self.reason, icap=icap
        )


class SetUcap(ResourceCommand):
    """Set or correct the UCAP of a participant's resources, never below what is sold or offered.

    In a month that an amendment covers, a resource may also move to another zone, as long as none
    of it is sold or offered.
    """

    type: Literal["set-ucap"] = "set-ucap"


class SetExternalCapacity(ResourceCommand):
    """Set or correct the capacity that backs import requests. Each `zone` is an external area."""

    external: ClassVar[bool] = True
    type: Literal["set-external-capacity"] = "set-external-capacity"


class ChangeOwner(ParticipantCommand):
    """Pass a resource from `participant` to a new owner, from a month on.

    Its unsold, unoffered MW move. What was sold or is on offer stays with the old owner.
    """

    service: ClassVar[ServiceName] = "intake"
    operator_only: ClassVar[bool] = True
    type: Literal["change-owner"] = "change-owner"
    resource: Name
    to_participant: Participant
    from_month: OneMonth
    reason: Note | None = None

    @property
    def routed_by(self) -> str:
        return self.to_participant


class ResourcesSet(Event):
    """One participant's resources were set or corrected, by range of months and then by name.

    `icap` has, under the same keys, the ratings of those that were given in ICAP terms.
    """

    type: Literal["resources-set"] = "resources-set"
    participant: str
    resources: dict[Months, dict[str, Resource]]
    reason: str | None = None
    icap: dict[Months, dict[str, IcapRating]] = added({})

    def each(self) -> Iterator[tuple[Month, str, Resource]]:
        for months, by_name in self.resources.items():
            for month in months_in(months):
                for name, resource in by_name.items():
                    yield month, name, resource

    def in_parts(self) -> list["ResourcesSet"]:
        """This event as one or more that are each small enough to send."""
        rows = [(months, name) for months, by_name in self.resources.items() for name in by_name]
        parts = []
        for start in range(0, len(rows), _ROWS_PER_EVENT):
            resources: dict[Months, dict[str, Resource]] = {}
            icap: dict[Months, dict[str, IcapRating]] = {}
            for months, name in rows[start : start + _ROWS_PER_EVENT]:
                resources.setdefault(months, {})[name] = self.resources[months][name]
                if rating := self.icap.get(months, {}).get(name):
                    icap.setdefault(months, {})[name] = rating
            parts.append(self.model_copy(update={"resources": resources, "icap": icap}))
        return parts


class OwnerChangeReferred(Event):
    """The new owner's partition asked the old owner's for a resource.

    `zones` says where the new owner already has a resource of that name. `closed` lists the
    months whose spot gate has closed in the new owner's partition.
    """

    type: Literal["owner-change-referred"] = "owner-change-referred"
    participant: str
    resource: str
    from_participant: str
    from_month: Month
    zones: dict[Month, str]
    closed: tuple[Month, ...]
    reason: str


class OwnerChangeAnswered(Event):
    """The old owner's partition gave up these MW of a resource to `participant`, or refused."""

    type: Literal["owner-change-answered"] = "owner-change-answered"
    participant: str
    resource: str
    moved: dict[Month, Resource]
    reason: str
    refusal: Refused | None = None
