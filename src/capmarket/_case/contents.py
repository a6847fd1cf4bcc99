"""What a case holds, in brief."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import fields
from typing import Any

from capmarket._case.load import Inspection
from capmarket._case.model import Case, Row
from capmarket_core.rules.months import month_range
from capmarket_core.tables.spelling import fold

_PARTICIPANT_FIELDS = ("participant", "seller", "buyer", "from_participant", "to_participant")


def contents(inspection: Inspection) -> dict[str, Any]:
    """Plain values, fit for JSON."""
    case = inspection.case
    rows = list(_every_row(case))
    participants = {n for row in rows for f in _PARTICIPANT_FIELDS if (n := getattr(row, f, None))}
    ranges = {months for row in rows if (months := getattr(row, "months", None))}
    ends = sorted(month for months in ranges for month in (months[:7], months[-7:]))
    forward = case.forward and case.forward.settings
    return {
        "name": case.name,
        "timezone": case.definition.calendar.timezone,
        "zones": [zone.name for zone in case.definition.zones.zones],
        "areas": list(case.definition.imports.areas),
        "months": month_range(ends[0], ends[-1]) if ends else None,
        "forward_period": f"{forward.start}..{forward.end}" if forward else None,
        "participants": len(participants),
        "credit_enforced": case.definition.credit_enforced,
        "rows": inspection.rows_by_file,
        "ignored": list(inspection.ignored),
        "warnings": list(_lookalikes(participants)),
    }


def _every_row(case: Case) -> Iterator[Row]:
    for part in (case, case.forward) if case.forward else (case,):
        for field in fields(part):
            if isinstance(rows := getattr(part, field.name), tuple):
                yield from rows


def _lookalikes(participants: set[str]) -> Iterator[str]:
    """Participants are not declared, so a slip in a name quietly makes a second one."""
    alike = defaultdict(list)
    for name in sorted(participants):
        alike[fold(name)].append(name)
    for names in alike.values():
        if len(names) > 1:
            yield f"{' and '.join(map(repr, names))} look alike but are different participants."
