"""The bodies of the HTTP API, apart from commands and views. The gateway and client share them."""

from datetime import datetime
from typing import Annotated, Literal, Self, TypeAlias

from pydantic import Base64Bytes, BaseModel, ConfigDict, Field, model_validator

from capmarket_core.messages.base import Instant, Model, Name, Note, Participant
from capmarket_core.messages.catalog import AnyCommand
from capmarket_core.messages.wire import MarketId
from capmarket_core.rules.orders import Side

Role: TypeAlias = Literal["operator", "participant", "monitor"]
Status: TypeAlias = Literal["accepted", "refused", "pending", "invalid"]
UploadMode: TypeAlias = Literal["add", "replace"]

JSON_LINES = "application/x-ndjson"
MAX_KEY_LENGTH = 200
IDEMPOTENCY_KEY_PATTERN = r"^[!-~]+$"
IdempotencyKey = Annotated[str, Field(max_length=MAX_KEY_LENGTH, pattern=IDEMPOTENCY_KEY_PATTERN)]


class Answer(BaseModel):
    # Unknown fields are ignored, so that an old client can read a newer gateway.
    model_config = ConfigDict(frozen=True, defer_build=True)


class CommandLine(Model):
    """One line of a stream. Without `key`, it gets the request's key and its line number."""

    key: IdempotencyKey | None = None
    command: AnyCommand


class Outcome(Answer):
    """What became of a command. A `pending` one is durable; an `invalid` one was never sent on."""

    key: str | None = Field(default=None, description="Its idempotency key")
    status: Status
    reason: str | None = Field(default=None, description="A stable name, unless accepted")
    message: str | None = None
    line: int | None = Field(default=None, description="Its line in a stream or an upload")

    @property
    def accepted(self) -> bool:
        return self.status == "accepted"


class RowOutcome(Outcome):
    """What became of one uploaded order. A row gives one for each auction that it names."""

    participant: str | None = None
    auction: str | None = None
    order: str | None = None


class Fault(Answer):
    """Something wrong or doubtful in a request, and where it is."""

    field: str
    message: str
    line: int | None = None
    file: str | None = Field(default=None, description="Which one, in a request with several")


class UploadOutcome(Answer):
    """What became of an upload of orders."""

    accepted: int
    refused: int = Field(description="Invalid rows included")
    pending: int
    rows: list[RowOutcome]
    warnings: list[Fault] = Field(default=[], description="What was ignored, or looks like a slip")


class ShownOrder(Answer):
    """An order's terms in a preview."""

    side: Side
    kw: int | None = Field(description="Null for an offer of the rest")
    price_cents: int
    zone: str | None = None
    resource: str | None = None


class OrderChange(Answer):
    """What an upload would do to one order."""

    participant: str
    auction: str
    order: str
    action: Literal["add", "change", "remove", "keep"]
    before: ShownOrder | None
    after: ShownOrder | None
    line: int | None = Field(default=None, description="Its line in the file, if it is there")


class UploadPreview(Answer):
    """What an upload of orders would change."""

    changes: list[OrderChange]
    refusals: list[RowOutcome] = Field(description="Replacements that would be refused now")
    warnings: list[Fault]


class SetupFile(Model):
    """A file of a case, such as `loads.csv`, a workbook or `market.toml`."""

    name: Annotated[str, Field(min_length=1, max_length=255)]
    content: Base64Bytes = Field(repr=False)


class SetupRequest(Model):
    """Set-up files to apply to a market.

    With `market.toml` they are a whole case, so loads and resources that they leave out of their
    months are removed. Without it they only add to an open market, and correct it.
    """

    files: Annotated[tuple[SetupFile, ...], Field(min_length=1, max_length=100)]
    reason: Note | None = Field(default=None, description="Why, for the journal")
    simulated_from: Instant | None = Field(default=None, description="Opens a new sandbox")
    digest: str | None = Field(
        default=None, description="A preview's, to apply just what it showed"
    )

    @model_validator(mode="after")
    def _each_name_once(self) -> Self:
        if len({file.name for file in self.files}) < len(self.files):
            raise ValueError("two of the files have the same name")
        return self


class SetupChange(Answer):
    """One difference between the files and the market. `before` and `after` are for people."""

    table: str
    action: Literal["add", "change", "remove"]
    subject: str
    months: str | None = None
    before: str | None = None
    after: str | None = None


class SetupPlan(Answer):
    """How set-up files differ from a market."""

    changes: list[SetupChange] = []
    warnings: list[str] = []
    commands: int = Field(default=0, description="How many commands make the changes")
    digest: str = Field(default="", description="Identifies these changes")
    applied: bool = False


class ProblemDetails(Answer):
    """An error, in the form of RFC 9457. Programs should go by `reason`."""

    type: str
    title: str
    status: int
    detail: str
    reason: str = Field(examples=["over-credit"])
    key: str | None = Field(default=None, description="A refused command's idempotency key")
    part: str | None = Field(default=None, description="What is down")
    errors: list[Fault] | None = None
    selector: str | None = Field(default=None, description="What a question must narrow or mend")
    choices: list[str] | None = Field(default=None, description="Values that it could take")


class KeyRequest(Model):
    """A request for a new API key.

    A participant's key needs its market and name. A monitor's may be bound to a market.
    `label` is for people. On an operator's key it also names the actor in the journals.
    """

    role: Role
    market: MarketId | None = None
    participant: Participant | None = None
    label: Name | None = None

    @model_validator(mode="after")
    def _fits_its_role(self) -> Self:
        if self.role == "participant" and None in (self.market, self.participant):
            raise ValueError("a participant's key needs a market and a participant")
        if self.role != "participant" and self.participant is not None:
            raise ValueError("only a participant's key names a participant")
        if self.role == "operator" and self.market is not None:
            raise ValueError("an operator's key covers every market")
        return self


class ApiKey(Answer):
    """An API key, without its secret. `actor` is its name in the journals, and outlives it."""

    id: str
    role: Role
    actor: str
    market: str | None = None
    participant: str | None = None
    label: str | None = None
    issued_at: datetime | None = None
    revoked_at: datetime | None = None

    @property
    def account(self) -> tuple[str | None, str]:
        """Whose limits the key counts against. An actor's name is unique only in its market."""
        return self.market, self.actor


class IssuedKey(ApiKey):
    """A new API key, with its secret."""

    secret: str = Field(repr=False, description="Shown this once; only its hash is stored")
    warnings: list[str] = Field(default=[], description="Why the key is of no use yet")


class Health(Answer):
    """The answer of a gateway that is healthy."""

    status: Literal["ok"] = "ok"
