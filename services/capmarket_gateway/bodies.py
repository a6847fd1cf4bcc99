"""Reading request bodies within their limits, and only once the caller is known."""

import asyncio
from collections.abc import AsyncIterator, Mapping
from decimal import Decimal
from typing import TypeVar

from fastapi import Request
from pydantic import BaseModel, ValidationError

from capmarket_core.messages.base import Command
from capmarket_core.messages.trading import OrderCommand
from capmarket_core.rules.units import MAX_DECIMAL_PLACES
from capmarket_gateway.limits import MAX_COMMAND_BYTES, Limits
from capmarket_gateway.problems import Problem, invalid, too_large

_MAX_DIGITS = 18

M = TypeVar("M", bound=BaseModel)
Line = tuple[int, bytes]
"""A line's number, from 1, and its bytes."""


async def read_body(request: Request, max_bytes: int, limits: Limits) -> bytes:
    return b"".join([chunk async for chunk in _chunks(request, max_bytes, limits)])


async def read_model(request: Request, kind: type[M], limits: Limits) -> M:
    return parse(await read_body(request, MAX_COMMAND_BYTES, limits), kind)


def parse(data: bytes, kind: type[M]) -> M:
    """Parse JSON as a model. Pydantic's parser reports deep nesting as an ordinary error."""
    try:
        return kind.model_validate_json(data.removeprefix(b"\xef\xbb\xbf"))
    except ValidationError as error:
        raise invalid(error.errors(include_input=False, include_url=False)) from None


def require_modest_numbers(command: Command) -> None:
    """Refuse numbers with too many digits. Exact arithmetic on 1e-999999999 would never end."""
    if not isinstance(command, OrderCommand):  # Its fields are all bounded, and it must be quick.
        _check_numbers(command.model_dump(), ())


async def read_lines(request: Request, limits: Limits) -> AsyncIterator[list[Line]]:
    """The lines that are not blank, in batches.

    A body of declared length is checked whole, so one that exceeds a limit has no effect.
    A chunked one may stay open for long, so its lines are handed over as they come.
    """
    batches = _arriving_lines(request, limits)
    if "content-length" in request.headers:
        yield [line async for batch in batches for line in batch]
        return
    try:
        async for batch in batches:
            yield batch
    except Problem as problem:
        problem.detail += ". Earlier lines may have taken effect: send them with the same keys"
        raise


async def _arriving_lines(request: Request, limits: Limits) -> AsyncIterator[list[Line]]:
    count, rest = 0, b""

    def numbered(lines: list[bytes]) -> list[Line]:
        nonlocal count
        first, count = count + 1, count + len(lines)
        if count > limits.rows:
            raise too_large(f"a stream may have at most {limits.rows:,} lines")
        for number, line in enumerate([*lines, rest], first):
            if len(line) > MAX_COMMAND_BYTES:
                raise too_large(f"line {number} is longer than {MAX_COMMAND_BYTES:,} bytes")
        return [(number, line) for number, line in enumerate(lines, first) if line.strip()]

    async for chunk in _chunks(request, limits.stream_bytes, limits):
        *whole, rest = (rest + chunk).split(b"\n")
        yield numbered(whole)
    if rest:
        yield numbered([rest])


async def _chunks(request: Request, max_bytes: int, limits: Limits) -> AsyncIterator[bytes]:
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise Problem(415, "unsupported-media-type", "send the body without Content-Encoding")
    over_the_limit = too_large(f"the body may have at most {max_bytes:,} bytes")
    if int(request.headers.get("content-length", 0)) > max_bytes:
        raise over_the_limit
    size, stream = 0, request.stream()
    while True:
        try:
            async with asyncio.timeout(limits.body_idle_seconds):
                chunk = await anext(stream, None)
        except TimeoutError:
            detail = f"no more of the body came for {limits.body_idle_seconds} s"
            raise Problem(408, "request-timeout", detail, {"Connection": "close"}) from None
        if chunk is None:
            return
        if (size := size + len(chunk)) > max_bytes:
            raise over_the_limit
        yield chunk


def _check_numbers(value: object, place: tuple[object, ...]) -> None:
    if isinstance(value, Mapping):
        for name, item in value.items():
            _check_numbers(item, (*place, name))
    elif isinstance(value, list | tuple | set | frozenset):
        for index, item in enumerate(value):
            _check_numbers(item, (*place, index))
    elif isinstance(value, int | Decimal):
        number = Decimal(value)
        exponent = int(number.as_tuple().exponent)
        if number.adjusted() >= _MAX_DIGITS or exponent < -MAX_DECIMAL_PLACES:
            message = (
                f"a number may have at most {_MAX_DIGITS} digits before its point "
                f"and {MAX_DECIMAL_PLACES} after"
            )
            raise invalid([{"type": "too_many_digits", "loc": place, "msg": message}])
