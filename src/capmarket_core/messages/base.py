"""What all messages share, and the field types that validate commands."""

from datetime import UTC, datetime
from typing import Annotated, Any, ClassVar, Literal, TypeAlias, get_args

from pydantic import AfterValidator, AwareDatetime, BaseModel, ConfigDict, Field

from capmarket_core.rules.calendar import AUCTION_KINDS
from capmarket_core.rules.fields import omitted_when
from capmarket_core.rules.ledger import OPERATOR
from capmarket_core.rules.months import MONTH_PATTERN, MONTHS_PATTERN, months_in
from capmarket_core.rules.units import MAX_CENTS, MAX_KW, MAX_PRICE_CENTS

ServiceName: TypeAlias = Literal["intake", "credit", "imports", "settlement", "forward"]
SERVICE_NAMES: tuple[ServiceName, ...] = get_args(ServiceName)

MAX_NAME_LENGTH = 120


def _not_the_operator(name: str) -> str:
    if name == OPERATOR:
        raise ValueError(f"{OPERATOR} is the operator's own account")
    return name


def _in_order(months: str) -> str:
    months_in(months)
    return months


def _in_utc(instant: datetime) -> datetime:
    if not 1960 <= instant.year < 2210:
        raise ValueError("the year must lie between 1960 and 2209")
    return instant.astimezone(UTC)


_NO_CONTROLS = r"\x00-\x1f\x7f"
_TRIMMED = rf"^[^ {_NO_CONTROLS}](?:[^{_NO_CONTROLS}]*[^ {_NO_CONTROLS}])?$"

Name = Annotated[str, Field(min_length=1, max_length=MAX_NAME_LENGTH, pattern=_TRIMMED)]
Participant = Annotated[Name, AfterValidator(_not_the_operator)]
Note = Annotated[str, Field(min_length=1, max_length=1000)]
OneMonth = Annotated[str, Field(pattern=rf"^{MONTH_PATTERN}$", examples=["2025-06"])]
MonthRange = Annotated[
    str,
    Field(pattern=rf"^{MONTHS_PATTERN}$", examples=["2025-05..2025-10"]),
    AfterValidator(_in_order),
]
AuctionId = Annotated[
    str,
    Field(
        pattern=rf"^(?:{'|'.join(AUCTION_KINDS)})-{MONTHS_PATTERN}$", examples=["monthly-2025-06"]
    ),
]
Instant = Annotated[AwareDatetime, AfterValidator(_in_utc)]
Kw = Annotated[int, Field(strict=True, ge=0, le=MAX_KW)]
PositiveKw = Annotated[int, Field(strict=True, gt=0, le=MAX_KW)]
PriceCents = Annotated[int, Field(strict=True, ge=0, le=MAX_PRICE_CENTS)]
PositiveCents = Annotated[int, Field(strict=True, gt=0, le=MAX_CENTS)]
SignedCents = Annotated[int, Field(strict=True, ge=-MAX_CENTS, le=MAX_CENTS)]


def added(default: object) -> Any:
    """A field added to a released message. It is left out of the JSON while it has its default."""
    return Field(default=default, exclude_if=omitted_when(default)["exclude_if"])


class Model(BaseModel):
    # An unknown field is an error: a reader that skipped it could move money wrongly.
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def encode(self) -> bytes:
        return self.__pydantic_serializer__.to_json(self)


class Message(Model):
    """Anything that an inbox or a journal holds. `type` names it on the wire."""

    type: str


class Event(Message):
    """A fact. Its service journals it, and may send it on to the services that it concerns."""


class Command(Message):
    """A request from outside, which ends in exactly one outcome."""

    service: ClassVar[ServiceName]
    operator_only: ClassVar[bool] = True

    @property
    def acting_for(self) -> str | None:
        """The participant whose business this is, and who may send it unless `operator_only`."""
        return None

    @property
    def routed_by(self) -> str | None:
        """The participant whose partition takes it, in services that are split that way."""
        return self.acting_for


class ParticipantCommand(Command):
    """A command about one participant's own affairs."""

    operator_only: ClassVar[bool] = False
    participant: Participant

    @property
    def acting_for(self) -> str:
        return self.participant
