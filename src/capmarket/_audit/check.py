"""The audit of an export."""

from collections.abc import Iterator
from os import PathLike
from pathlib import Path

from capmarket._audit import chains
from capmarket._audit.export_file import Export
from capmarket._audit.figures import FIGURE_SERVICES, Figure, compare, figures_in
from capmarket._audit.journal import Streams, digest_of, entries_of, of_service
from capmarket._audit.replay import replay
from capmarket._audit.verdict import AuditError, Dispute, Tally, Verdict
from capmarket_core.messages.base import SERVICE_NAMES
from capmarket_core.runtime.routing import BY_PARTICIPANT


def audit(
    path: str | PathLike[str],
    *,
    digest: str | None = None,
    earlier: str | PathLike[str] | None = None,
) -> Verdict:
    """Replay an export offline, and confirm or dispute each decision and published figure.

    `digest` is one that was kept for this same journal. `earlier` is an earlier export of the
    market, which this one must extend. A file that is no export raises `AuditError`.
    """
    export = Export.read(Path(path))
    manifest = export.manifest
    streams, disputes = chains.decode(export)
    disputes += chains.broken_links(streams)
    disputes += chains.wrong_heads(streams, manifest)
    if digest is not None and (kept := digest.strip().lower()) != digest_of(streams):
        found = f"its digest is {digest_of(streams)}"
        disputes.append(Dispute("record", "the journal", found, f"{kept} was given"))
    if earlier is not None:
        if (before := Export.read(Path(earlier)).manifest).market != manifest.market:
            raise AuditError(f"{earlier} is an export of {before.market}, not {manifest.market}")
        disputes += chains.rewritten_since(streams, before)
    in_flight, lost = chains.flows(streams, manifest.quiet)
    disputes += lost
    disputes += _misplaced_streams(streams)

    findings = replay(streams)
    disputes += findings.disputes
    replayed = list(figures_in(e for s in FIGURE_SERVICES for e in findings.events[s]))
    every = {figure.id for figure in replayed}
    in_journal, wrong = compare("journalled", journalled_figures(streams), replayed, every)
    disputes += wrong
    shown = {name: each[: export.published.through.get(name, 0)] for name, each in streams.items()}
    due = {figure.id for figure in journalled_figures({n: r for n, r in shown.items() if r})}
    in_views, wrong = compare("published", export.published.figures, replayed, due)
    disputes += wrong

    prices, lines, invoices = (
        Tally(sum(each.kind == kind for each in replayed), in_journal[kind], in_views[kind])
        for kind in ("price", "line", "invoice")
    )
    unshown = len(every - due - {figure.id for figure in export.published.figures})
    return Verdict(
        market=manifest.market,
        digest=digest_of(streams),
        records=len(export.records),
        streams=len(streams),
        prices=prices,
        lines=lines,
        invoices=invoices,
        disputes=tuple(disputes),
        notes=_notes(in_flight, unshown, findings.failed_commands),
        commands=findings.commands,
        messages=findings.messages,
    )


def journalled_figures(streams: Streams) -> list[Figure]:
    return [
        figure
        for service in FIGURE_SERVICES
        for records in of_service(streams, service).values()
        for figure in figures_in(event for entry in entries_of(records) for event in entry.events)
    ]


def _misplaced_streams(streams: Streams) -> Iterator[Dispute]:
    if not of_service(streams, "settlement"):
        yield Dispute("record", "settlement", "it has no records", "it opens a market")
    for service in (each for each in SERVICE_NAMES if each not in BY_PARTICIPANT):
        if len(own := of_service(streams, service)) > 1:
            found = f"it has the streams {', '.join(own)}"
            yield Dispute("record", service, found, "a market has only one")


def _notes(in_flight: int, unshown: int, failed_commands: int) -> tuple[str, ...]:
    notes = []
    if in_flight:
        notes.append(
            f"Messages in flight between services: {in_flight:,}. The market was busy or halted, "
            "so a lost tail could pass for these. Audit it again when it is quiet."
        )
    if unshown:
        notes.append(f"Figures too new to be checked as published: {unshown:,}.")
    if failed_commands:
        notes.append(
            f"Commands refused because a service failed on them: {failed_commands:,}. A passing "
            "failure cannot be made again, so these were taken as journalled."
        )
    return tuple(notes)
