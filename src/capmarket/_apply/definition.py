"""Opening a market and amending its definition."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime

from capmarket._apply.draft import Draft, change
from capmarket._case.market_file import MARKET_FILE
from capmarket._case.model import Amendment
from capmarket._case.writing import market_file_text
from capmarket_core.api import SetupChange
from capmarket_core.messages.setup import AmendMarket, OpenMarket
from capmarket_core.rules.market import MarketDefinition
from capmarket_core.rules.months import Month, month_of
from capmarket_core.runtime.market import MarketSetup
from capmarket_core.tables.faults import Fault


def as_market_file(setup: MarketSetup) -> str:
    """A live market's definition and amendments, as the text of a market file."""
    amendments = [
        Amendment(
            file=MARKET_FILE,
            line=1,
            from_month=a.from_month,
            reason=a.reason,
            definition=a.definition,
        )
        for a in setup.amendments.values()
    ]
    return market_file_text(setup.definition, amendments)


def open_market(draft: Draft, simulated_from: datetime | None) -> None:
    """Open the market with the definition that holds now, and with credit enforced."""
    today = draft.case.definition.calendar.local(simulated_from or draft.market.now).date()
    definition = replace(draft.case.definition_in(month_of(today)), credit_enforced=True)
    clock = "the real clock"
    if simulated_from is not None:
        clock = f"a sandbox's clock, from {definition.calendar.show(simulated_from)}"
    changes = [change("market", draft.market.id, None, None, f"open on {clock}")]
    changes += _differences(None, definition, None)
    draft.send(OpenMarket(definition=definition, simulated_from=simulated_from), changes, None)


def amend_market(draft: Draft, months: Sequence[Month]) -> None:
    """Give each of the case's months, and each amendment's, the definition that the case has."""
    if not draft.is_whole:
        return
    case, setup = draft.case, draft.market.setup
    if not setup.definition_at(draft.market.now).credit_enforced:
        draft.warnings.append("This market only reports credit. It stays so until it is amended.")
    stated = {amendment.from_month: amendment for amendment in case.amendments}
    ahead = [month for month in months if draft.is_ahead(month)]
    starts = {*ahead[:1], *(month for month in stated if not draft.is_missed(month))}
    starts |= {month for month in setup.amendments if ahead and ahead[0] <= month <= ahead[-1]}
    for month in sorted(starts):
        old = draft.market.setup.definition_for(month)
        new = replace(case.definition_in(month), credit_enforced=old.credit_enforced)
        if changes := _differences(old, new, month):
            amendment = stated.get(month)
            reason = amendment.reason if amendment else draft.reason
            command = AmendMarket(from_month=month, definition=new, reason=reason)
            draft.send(command, changes, amendment)
    if not ahead:
        _require_known_base(draft)


def _require_known_base(draft: Draft) -> None:
    """With no months ahead, nothing says from when a change outside [[amendments]] would hold."""
    setup, case = draft.market.setup, draft.case
    known = [setup.definition, *(each.definition for each in setup.amendments.values())]
    fewest = min(
        (
            _differences(old, replace(new, credit_enforced=old.credit_enforced), None)
            for old in known
            for new in (case.definition, case.definition_in(setup.month_at(draft.market.now)))
        ),
        key=len,
    )
    for each in fewest:
        message = (
            f"the market has {each.before or 'nothing'} here, and no month is given for a change"
        )
        remedy = "Make the change under [[amendments]], with its first month"
        draft.faults.append(Fault(MARKET_FILE, None, each.subject, message, remedy))


def _differences(
    old: MarketDefinition | None, new: MarketDefinition, month: Month | None
) -> list[SetupChange]:
    before, after = _settings(old) if old else {}, _settings(new)
    return [
        change("market", key, month and f"{month} on", before.get(key), after.get(key))
        for key in before | after
        if before.get(key) != after.get(key)
    ]


def _settings(definition: MarketDefinition) -> dict[str, str]:
    """A definition by dotted key, in the words and units of a market file."""
    settings = dict(_flat(tomllib.loads(market_file_text(definition)), ""))
    return settings | {"zones": ", ".join(zone.name for zone in definition.zones.zones)}


def _flat(table: Mapping[str, object], prefix: str) -> Iterator[tuple[str, str]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            items = value if isinstance(value, list) else [value]
            yield (
                prefix + key,
                ", ".join(str(i).lower() if type(i) is bool else str(i) for i in items),
            )
