"""The names in a case's tables: looking them up, and warning of those that look alike."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping

from capmarket._case.definition import StatedMarket
from capmarket._case.folder import Folder
from capmarket._case.market_file import MARKET_FILE
from capmarket_core.tables.faults import Fault, Unreadable, quote
from capmarket_core.tables.lookalikes import lookalikes
from capmarket_core.tables.reader import Reading
from capmarket_core.tables.spec import Lookups
from capmarket_core.tables.spelling import suggest

_MAY_NAME_AN_AREA = ("resources", "orders", "bilaterals")
_MAX_SUGGESTIONS = 50


def warnings_of(
    folder: Folder,
    tables: Mapping[str, Reading],
    unread_settings: Iterable[str],
    holders: Iterable[str] = (),
) -> list[str]:
    """Every warning about how a case was read: what was not read, and names that are in doubt.

    `holders` are the participants that the market file names.
    """
    file_settings = folder.file_settings
    remedy = "If that is meant, list it under [ignore] settings"
    found = [
        *folder.warnings,
        *(
            Fault(MARKET_FILE, None, key, "the setting is not read", remedy)
            for key in unread_settings
            if not file_settings.ignores_setting(key)
        ),
        *(warning for reading in tables.values() for warning in reading.warnings),
        *lookalikes(
            tables.values(),
            file_settings.ignored.names,
            dict.fromkeys(holders, (MARKET_FILE, None, "holders")),
        ),
    ]
    return list(dict.fromkeys(map(str, found)))


def lookups_for(table: str, market: StatedMarket, resources: Reading | None) -> Lookups:
    """The lookups for a table's columns. A list that has a fault itself is not looked in."""
    lookups = {}
    zones = market.zone_by_alias
    areas = None if market.areas is None else {area: area for area in market.areas}
    if zones is not None and table not in _MAY_NAME_AN_AREA:
        lookups["zone"] = _lookup(zones, "a zone", "Add it to market.toml as [zones.NAME]")
    elif zones is not None and areas is not None:
        what = "a zone or an external area" if areas else "a zone"
        lookups["zone"] = _lookup(areas | zones, what, "Add it to market.toml as [zones.NAME]")
    if areas is not None:
        lookups["area"] = _lookup(areas, "an external area", "Add it under [imports.areas]")
    if resources is not None and all("resource" in record.values for record in resources.records):
        names = {name: name for record in resources.records for name in [record.values["resource"]]}
        lookups["resource"] = _lookup(names, "a resource", f"Add it to {resources.file}", False)
    return lookups


def _lookup(
    proper: Mapping[str, str], what: str, how_to_add: str, list_choices: bool = True
) -> Callable[[str], str]:
    """A lookup that forgives letter case, unless that is all that tells two names apart."""
    alike = Counter(name.casefold() for name in proper)
    any_case = {name.casefold(): to for name, to in proper.items() if alike[name.casefold()] == 1}
    misses = 0

    def look_up(name: str) -> str:
        nonlocal misses
        if found := proper.get(name) or any_case.get(name.casefold()):
            return found
        misses += 1
        remedy = how_to_add
        if misses <= _MAX_SUGGESTIONS:  # Each one searches every name.
            remedy = suggest(name, proper, "" if proper and list_choices else how_to_add)
            if not list_choices and remedy != how_to_add:
                # Unit 11 is as likely to be a unit that is missing as a slip for Unit 1.
                remedy += f" If not, {how_to_add[0].lower()}{how_to_add[1:]}"
        raise Unreadable(f"{quote(name)} is not {what} of this market", remedy)

    return look_up
