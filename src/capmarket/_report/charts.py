"""Charts as data. `templates/charts.js` draws them."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, TypeAlias

Look: TypeAlias = Literal[
    "line", "dotted", "marked", "step", "level", "point", "bar", "signed-bar", "stacked-bar"
]
Point: TypeAlias = tuple[Decimal | int | str, Decimal | None]


@dataclass(frozen=True)
class Axis:
    """An axis. A `time` is market time without its offset, and `window` is the range to zoom to."""

    name: str
    kind: Literal["mw", "price", "amount", "number", "category", "time"]
    window: tuple[Decimal, Decimal] | None = None


@dataclass(frozen=True)
class Series:
    """One line or set of bars.

    `colour` is a place in the palette, or None for grey. A `point` may show its `label`.
    """

    name: str
    look: Look
    points: Sequence[Point]
    colour: int | None = None
    label: str = ""


@dataclass(frozen=True)
class Chart:
    """A chart. With `sideways`, categories run down the page, which suits long names."""

    title: str
    x: Axis
    y: Axis
    series: Sequence[Series]
    caption: str = ""
    sideways: bool = False


PRICE = Axis("$/kW-month", "price")
MW = Axis("MW", "mw")
DOLLARS = Axis("$", "amount")
NAMES = Axis("", "category")
