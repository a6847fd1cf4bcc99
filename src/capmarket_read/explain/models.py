"""A question about a figure, and the answer."""

from typing import Annotated, Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, Field

ReleasedWhat: TypeAlias = Literal[
    "price", "award", "obligation", "import-award", "credit-requirement", "line", "price-cap"
]
What: TypeAlias = Literal[ReleasedWhat, "ucap", "curve"]
Basis: TypeAlias = Literal["published", "decision"]
Unit: TypeAlias = Literal[
    "", "kW", "MW", "days", "MW-days", "$", "$/kW-month", "$/kW-year", "$/MW-day"
]
Rounding: TypeAlias = Literal["exact", "nearest", "down", "up"]
Operator: TypeAlias = Literal["add", "subtract", "multiply", "divide", "negate", "min", "max"]
Failure: TypeAlias = Literal["no-match", "ambiguous", "bad-selector", "not-yours"]

DEFAULT_LIMIT = 50
MAX_LIMIT = 100_000

_Text = Annotated[str, Field(min_length=1, max_length=200)]


class _Model(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Question(_Model):
    """Which figures to explain. Each selector that is given narrows the choice."""

    what: What = Field(
        description="The kind of figure; `line` is a statement line, and `ucap` a resource's UCAP"
    )
    auction: _Text | None = Field(
        default=None,
        description="A kind (`spot`) or an id (`spot-2025-07`); in a forward period, `clock`, "
        "`coverage` or `reconfiguration-1`",
    )
    month: _Text | None = Field(default=None, description="A month, as `2025-07`")
    period: _Text | None = Field(default=None, description="A forward period's id")
    zone: _Text | None = Field(default=None, description="A zone's name or alias")
    participant: _Text | None = Field(default=None, description="Whose figure it is")
    order: _Text | None = Field(default=None, description="An order's id")
    request: _Text | None = Field(default=None, description="An import request's id")
    area: _Text | None = Field(default=None, description="An external area")
    item: _Text | None = Field(default=None, description="A line's item, as `spot_purchase`")
    entry: _Text | None = Field(default=None, description="A line's id, as `2025-07-12`")
    resource: _Text | None = Field(default=None, description="A resource's name")
    limit: int = Field(
        default=DEFAULT_LIMIT,
        ge=1,
        le=MAX_LIMIT,
        description="A question that matches more figures than this is ambiguous",
    )

    @property
    def selectors(self) -> dict[str, str]:
        """The selectors that were given."""
        return self.model_dump(exclude={"what", "limit"}, exclude_none=True)


class Figure(_Model):
    """An exact number in `unit`, written as a decimal or, where it has none, as `27/25`."""

    value: str
    unit: Unit = ""


class Operation(_Model):
    """An operator applied to its operands from left to right."""

    operator: Operator
    operands: tuple["Figure | Operation", ...]


class Step(_Model):
    """One piece of arithmetic, whose `result` is the figure that the rules recorded.

    Rounding is to a whole cent or kW, and acts on the size: `down` is towards zero.
    """

    label: str
    formula: Figure | Operation
    rounding: Rounding
    result: Figure


class Explanation(_Model):
    """Why one figure is what it is. `str()` gives it as plain text."""

    what: ReleasedWhat
    # Release 0.1.0 refuses unknown fields here, so this one is left out wherever it can be.
    exact_what: What | None = Field(
        default=None,
        exclude_if=lambda what: what is None,
        description="Set for `ucap` and `curve`, for which `what` is `award` and `price`",
    )
    subject: dict[str, str] = Field(description="The selectors that name this figure")
    title: str
    rule: str = Field(description="The rule that decided the figure, in a sentence")
    basis: Basis = Field(description="Whether a paper publishes the rule, or capmarket decided it")
    paper: str | None = Field(description="The paper, for a published rule")
    lines: tuple[str, ...] = Field(description="The inputs and the arithmetic, as plain text")
    steps: tuple[Step, ...] = Field(description="The arithmetic of `lines`, as data")

    def __str__(self) -> str:
        source = "capmarket's decision" if self.paper is None else f"published in {self.paper}"
        body = [f"Rule ({source}): {self.rule}", *self.lines]
        return "\n".join([self.title, *(f"  {line}" for line in body)])


class ExplainError(LookupError):
    """A question that cannot be answered. `choices` are values that `selector` could take."""

    def __init__(
        self,
        reason: Failure,
        message: str,
        selector: str | None = None,
        choices: tuple[str, ...] = (),
    ) -> None:
        super().__init__(reason, message, selector, choices)
        self.reason = reason
        self.message = message
        self.selector = selector
        self.choices = choices

    def __str__(self) -> str:
        return self.message
