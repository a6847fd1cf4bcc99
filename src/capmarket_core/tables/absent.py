"""Columns that a header lacks, and the unread columns that may stand for them."""

import re
from collections.abc import Callable, Iterator

from capmarket_core.tables.faults import Unreadable, quote
from capmarket_core.tables.header import Header
from capmarket_core.tables.ignored import MARK
from capmarket_core.tables.spec import Column, InputTable, Lookups
from capmarket_core.tables.spelling import closest, fold, header_words, near_miss, words
from capmarket_core.tables.units import (
    Conversion,
    conversion,
    expected_unit,
    split_unit,
    units_within,
)

_MAX_SAMPLED = 20
_SUFFIXES = ("", "id", "name", "stamp", "no", "number", "factor")
_OUTAGE_RATE = "eford, efor, xeford, outage, derate, derating, unavailability"
_OTHER_NAMES = {
    "accreditation": "caf, elcc, accredited, capacity credit",
    "area": "interface, neighbor, neighbour, external, region, zone",
    "cris_mw": "deliverable, deliverability",
    "derating": f"{_OUTAGE_RATE}, derated, translation, ucap factor",
    "eford": _OUTAGE_RATE,
    "icap_mw": "dmnc, installed, tested, nameplate",
    "imported": "import, imports, external",
    "months": "month, period, season",
    "mw": "quantity, qty, volume, capacity, ucap, size, kw",
    "order": "id, ref, reference, bid no, offer no, bid number, offer number, bid name, offer name",
    "parent": "within, inside, nested",
    "participant": "owner, company, bidder, supplier, seller, buyer, lse, customer, entity, "
    "organization, organisation, party, member, account, firm",
    "peak_mw": "load, demand",
    "price_accreditation": "caf, elcc, accreditation",
    "price_derating": "price eford, price derate, price translation, peaker eford, peaker derating",
    "requirement_ratio": "irm, lcr, reserve margin",
    "resource": "unit, generator, gen, plant, station, facility, asset, ptid",
    "supply_mw": "available, ucap",
    "time": "timestamp, datetime, date, when, submitted, received, arrival, placed, sent, posted, "
    "paid, created, entered",
    "to_participant": "to, recipient, transferee, buyer, counterparty",
    "ucap_mw": "unforced, capacity, mw",
    "zone": "location, locality, locale, loc, region, area, lda, place, where",
}
# A header with one of these says something about a column, and does not replace it.
_REMARKS = frozenset(
    words("note notes comment comments remark remarks description source type status cost fuel")
)
# These words are too common to count beside others, as in "Unit price" or "Owner ID".
_COMMON = frozenset(words("id ref reference unit date to"))
_NEUTRAL = _COMMON.union(
    words("name no number code order bid offer trade payment entry submission client generating")
)
_TIMES = frozenset(("date", "time", "timestamp"))
_NOT_UCAP = frozenset(("icap", "installed", "nameplate"))
_LOOKS_LIKE = {
    "number": re.compile(r"[^a-z]*[0-9][^a-z]*(?:e[-+]?[0-9]+|[kmg]w|usd)?", re.IGNORECASE),
    "time": re.compile(r".*(?:[0-9][-/:.][0-9]|[0-9]{4}).*"),
}


def absent_columns(
    header: Header, table: InputTable, lookups: Lookups
) -> Iterator[tuple[Column, int | None, Unreadable]]:
    """Each column that is missed, the position of what may stand for it, and the problem.

    An optional column is missed only if an unread one may stand for it.
    """
    present = header.positions.keys() | header.problems.keys()
    absent = [c for c in table.columns if c.name not in present and is_needed(c, header)]
    stand_ins: dict[str, int] = {}
    for at, heading in header.unread.items():
        if heading and absent:
            cells = _sample(header, at)
            fits = [(_fit(c, heading, cells, lookups.get(c.name)), c.required, c) for c in absent]
            fit, _, column = max(fits, key=lambda each: each[:2])
            if fit:
                stand_ins.setdefault(column.name, at)
    others = {h: at for at, h in header.unread.items() if h and at not in stand_ins.values()}
    for column in absent:
        is_replaced = column.replaced_by and {*present, *stand_ins} >= set(column.replaced_by)
        if column.name in stand_ins:
            position = stand_ins[column.name]
            yield column, position, _misnamed(column, header.unread[position])
        elif column.required and not is_replaced:
            if alike := closest(column.name, others, cutoff=0.6):
                yield column, others[alike], _misnamed(column, alike)
            else:
                yield column, None, _missing(column)


def is_needed(column: Column, header: Header) -> bool:
    """Whether any row would read a column. None does if all fill the one that wins over it."""
    at = header.positions.get(column.unless)
    return at is None or any(line.cell(at) == "" for line in header.body)


def _sample(header: Header, position: int) -> list[str]:
    """The first few distinct values of a column."""
    found: dict[str, None] = {}
    for line in header.body:
        if (cell := line.cell(position)) != "":
            found[str(cell)[:100]] = None
            if len(found) == _MAX_SAMPLED:
                break
    return list(found)


def _fit(
    column: Column, heading: str, cells: list[str], look_up: Callable[[str], str] | None
) -> tuple[int, ...]:
    """How well an unread column stands for an absent one: higher is better, and empty is not."""
    name, own = fold(split_unit(heading.lstrip("#"))[0]), fold(column.name)
    if name in (own + suffix for suffix in _SUFFIXES):
        return (5,)
    if near_miss(name, [column.name]) or near_miss(heading, [column.name]):
        return (3,)
    if not cells:
        return ()
    if look_up and all(_is_known(cell, look_up) for cell in cells):
        return (4,)
    written = header_words(heading)
    shape = _LOOKS_LIKE.get("number" if column.kind.numeric else column.kind.measure or "")
    if written & _REMARKS or (shape and not any(map(shape.fullmatch, cells))):
        return ()
    if written & _TIMES and column.kind.measure is None:
        return ()
    own_words = set(words(column.name)) - {"mw"} or {"mw"}
    if own_words <= written | {word.removesuffix("s") for word in written}:
        return (2, len(own_words), 1)
    if not header_words(split_unit(heading)[0]) <= _NEUTRAL:
        written -= _COMMON
    other_names = (name.split() for name in _OTHER_NAMES.get(column.name, "").split(","))
    longest = max((len(name) for name in other_names if written.issuperset(name)), default=0)
    return (2, longest, 0) if longest else ()


def _is_known(name: str, look_up: Callable[[str], str]) -> bool:
    try:
        look_up(name)
    except Unreadable:
        return False
    return True


def _missing(column: Column) -> Unreadable:
    unit = f", in {expected_unit(column)}" if column.unit else ""
    instead = f", or give {' and '.join(column.replaced_by)}" if column.replaced_by else ""
    return Unreadable("the column is missing", f"Add a column named {column.name!r}{unit}{instead}")


def _misnamed(column: Column, heading: str) -> Unreadable:
    """The fault for a header that stands for a column. Its remedy never loses the header's unit."""
    expected = expected_unit(column)
    otherwise = "" if column.required else f" If it is something else, end its header with {MARK}."
    stated = dict.fromkeys(filter(None, (split_unit(heading)[1], *units_within(heading))))
    unit = ", ".join(stated) if expected else ""
    how = conversion(unit, column)
    if _NOT_UCAP & header_words(heading) and (
        column.name == "ucap_mw" or column.meaning.startswith("UCAP")
    ):
        how, expected = None, "MW of UCAP"
    if how is None:
        convert = f"Convert its cells to {expected}, and only then name it {column.name!r}."
        return Unreadable(
            f"{quote(heading)} is not in this column's unit",
            f"{convert}{otherwise}".removesuffix("."),
        )
    proper = column.name if how == Conversion() else f"{column.name} ({unit})"
    check = f" Its cells must be in {expected}." if expected and not unit else ""
    return Unreadable(
        f"the column is missing, and {quote(heading)}, which is not read, may stand for it",
        f"Did you mean {proper!r}?{check}{otherwise}".removesuffix("."),
    )
