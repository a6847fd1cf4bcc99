"""What a case holds, in brief."""

from dataclasses import replace
from typing import Any

from capmarket._case.load import Inspection
from capmarket._case.model import Case, participants_of, rows_of
from capmarket_core.rules.market import ForwardSettings, edition_changes
from capmarket_core.rules.months import month_range


def contents(inspection: Inspection) -> dict[str, Any]:
    """A summary of a case, as values that JSON can hold."""
    case = inspection.case
    participants = participants_of(case)
    ranges = {months for row in rows_of(case) if (months := getattr(row, "months", None))}
    ends = sorted(month for months in ranges for month in (months[:7], months[-7:]))
    forward = case.forward and case.forward.settings
    return {
        "name": case.name,
        "edition": case.definition.edition,
        "latest_edition_changes": list(_edition_changes(case)),
        "amendments": [{"from": a.from_month, "reason": a.reason} for a in case.amendments],
        "timezone": case.definition.calendar.timezone,
        "zones": [zone.name for zone in case.definition.zones.zones],
        "areas": list(case.definition.imports.areas),
        "months": month_range(ends[0], ends[-1]) if ends else None,
        "forward_period": f"{forward.start}..{forward.end}" if forward else None,
        "participants": len(participants),
        "credit_enforced": case.definition.credit_enforced,
        "rows": inspection.rows_by_file,
        "ignored": list(inspection.ignored),
        "warnings": list(case.warnings),
    }


def _edition_changes(case: Case) -> tuple[str, ...]:
    """What the latest edition would change, in the parts of the market that the case uses."""
    definition = case.definitions[-1]
    now = definition.settings
    # A setting that is stated stays as it is whatever the edition, so it is not listed.
    if not definition.imports.areas:
        rights, consent = now.unobligated_rights, now.transfer_consent
        rules = replace(definition.rules, unobligated_rights=rights, transfer_consent=consent)
        definition = replace(definition, rules=rules)
    if case.forward is None:
        definition = replace(
            definition, forward=ForwardSettings(now.coverage_offers, now.overshoot)
        )
    return edition_changes(definition)
