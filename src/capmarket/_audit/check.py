"""The audit of an export."""

from os import PathLike
from pathlib import Path

from capmarket._audit import chains, inputs
from capmarket._audit.export_file import Export
from capmarket._audit.figures import Figure, compare, figures_in
from capmarket._audit.journal import Streams, digest_of, entries_of, of_service, partitions_of
from capmarket._audit.replay import decide_again
from capmarket._audit.verdict import AuditError, Dispute, Tally, Verdict
from capmarket._system import services
from capmarket_core.messages.base import ServiceName

_DECIDED_AGAIN: tuple[ServiceName, ...] = ("settlement", "forward")


def audit(
    path: str | PathLike[str],
    *,
    digest: str | None = None,
    earlier: str | PathLike[str] | None = None,
) -> Verdict:
    """Replay an export offline, and confirm or dispute each price and statement line.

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
    disputes += inputs.unaccepted_inputs(manifest.market, streams, quiet=not in_flight)
    disputes += inputs.unasked_orders(streams)

    replayed = _replay(streams, disputes)
    every = {figure.id for figure in replayed}
    in_journal, wrong = compare("journalled", journalled_figures(streams), replayed, every)
    disputes += wrong
    shown = {name: each[: export.published.through.get(name, 0)] for name, each in streams.items()}
    due = {figure.id for figure in journalled_figures({n: r for n, r in shown.items() if r})}
    in_views, wrong = compare("published", export.published.figures, replayed, due)
    disputes += wrong

    prices, lines = (
        Tally(sum(each.kind == kind for each in replayed), in_journal[kind], in_views[kind])
        for kind in ("price", "line")
    )
    unshown = len(every - due - {figure.id for figure in export.published.figures})
    return Verdict(
        market=manifest.market,
        digest=digest_of(streams),
        records=len(export.records),
        streams=len(streams),
        prices=prices,
        lines=lines,
        disputes=tuple(disputes),
        notes=_notes(in_flight, unshown),
    )


def journalled_figures(streams: Streams) -> list[Figure]:
    return list(
        figures_in(
            event
            for service in _DECIDED_AGAIN
            for records in of_service(streams, service).values()
            for entry in entries_of(records)
            for event in entry.events
        )
    )


def _replay(streams: Streams, disputes: list[Dispute]) -> list[Figure]:
    figures: list[Figure] = []
    if not of_service(streams, "settlement"):
        disputes.append(Dispute("record", "settlement", "it has no records", "it opens a market"))
    for service in (each for each in services() if each.name in _DECIDED_AGAIN):
        own = of_service(streams, service.name)
        if len(own) > 1:
            found = f"it has the streams {', '.join(own)}"
            disputes.append(Dispute("record", service.name, found, "a market has only one"))
        for records in own.values():
            replay = decide_again(service, records, partitions_of(streams))
            disputes += replay.disputes
            figures += figures_in(replay.events)
    return figures


def _notes(in_flight: int, unshown: int) -> tuple[str, ...]:
    notes = []
    if in_flight:
        notes.append(
            f"Messages in flight between services: {in_flight:,}. The market was busy or halted, "
            "so a lost tail could pass for these. Audit it again when it is quiet."
        )
    if unshown:
        notes.append(f"Figures too new to be checked as published: {unshown:,}.")
    return tuple(notes)
