"""The API's reads, each a function of a market's rows."""

from collections.abc import Callable
from dataclasses import dataclass
from inspect import Parameter, Signature
from typing import Any

from capmarket_read.reader import DEFAULT_LIMIT, MarketReader
from capmarket_read.rows import Page, Route, Row


@dataclass(frozen=True)
class Query:
    """One read of the API. `path`, `name` and `section` are as in a `Route`.

    `answer` takes a `MarketReader`. Its keyword arguments are the route's query, its return type
    is the response, and its docstring describes the route.
    """

    path: str
    name: str
    section: str
    answer: Callable[..., Any]


def listing(kind: type[Row], route: Route) -> Query:
    """The read that pages through the rows of one type."""

    def answer(
        market: MarketReader, cursor: str | None = None, limit: int = DEFAULT_LIMIT, **filters: Any
    ) -> Page[Row]:
        return market.page(kind, cursor, limit, filters)

    def optional(name: str, annotation: Any, default: object = None) -> Parameter:
        return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)

    types: dict[str, Any] = {name: field.annotation for name, field in kind.model_fields.items()}
    parameters = [
        Parameter("market", Parameter.POSITIONAL_ONLY),
        *(optional(name, types.get(name, str) | None) for name in route.filters),
        optional("cursor", str | None),
        optional("limit", int, DEFAULT_LIMIT),
    ]
    returns = Page.__class_getitem__(kind)
    vars(answer)["__signature__"] = Signature(parameters, return_annotation=returns)
    answer.__doc__ = route.summary
    return Query(route.path, route.name, route.section, answer)
