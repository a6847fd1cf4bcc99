"""`python -m tests.simulator`: run many seeds, or replay one."""

import logging
import os
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import click

from tests.simulator.sabotage import SAFEGUARDS
from tests.simulator.simulation import simulate

_EVENTS_OF_NOTE = {
    "intake: bilateral-traded": "bilateral trades",
    "credit: margin-call-raised": "margin calls",
    "credit: margin-call-overdue": "margin calls overdue",
    "settlement: invoice-issued": "invoices",
    "settlement: invoice-overdue": "invoices overdue",
    "settlement: load-shifted": "load shifts",
    "settlement: market-amended": "amendments",
    "imports: window-closed": "windows",
    "settlement: imports-offered": "auctions with $0 offers made for imports",
    "forward: forward-funds-settled": "forward periods settled",
}


@click.command()
@click.option("--seeds", default=100, type=click.IntRange(1), help="How many seeds to run.")
@click.option("--start", default=0, help="The first of them.")
@click.option("--seed", type=int, help="Run this seed alone, and log any service's fault.")
@click.option("--trace", is_flag=True, help="With --seed, print each event as it is committed.")
@click.option("--without", type=click.Choice(SAFEGUARDS), help="Remove this safeguard.")
@click.option("--jobs", type=click.IntRange(1), help="Processes to use. Default: one a core.")
def main(seeds, start, seed, trace, without, jobs):
    """Drive the services through random markets and faults, and check them after each step."""
    if seed is not None:
        results = [simulate(seed, without, _print_record if trace else None)]
        click.echo(f"journal digest {results[0].digest}")
    else:
        results = _run_many(range(start, start + seeds), without, jobs or os.cpu_count())
    counts, failed = Counter(), 0
    for result in results:
        counts += result.counts
        if result.invariant:
            failed += 1
            option = f" --without {without}" if without else ""
            click.echo(f"seed {result.seed} FAILED {result.detail}")
            click.echo(f"  replay: python -m tests.simulator --seed {result.seed}{option}")
    for name, count in sorted((_EVENTS_OF_NOTE.get(name, name), n) for name, n in counts.items()):
        if ": " not in name or name.startswith("refused"):
            click.echo(f"{count:>10,}  {name}")
    click.echo(f"{failed} of {seeds if seed is None else 1} seeds failed")
    raise SystemExit(bool(failed))


def _run_many(seeds, safeguard, jobs):
    with ProcessPoolExecutor(jobs, initializer=logging.disable) as pool:
        yield from pool.map(partial(simulate, safeguard=safeguard), seeds)


def _print_record(record):
    place = f"{record.market} {record.service}/{record.partition}"
    for entry in record.entries:
        for event in entry.events:
            click.echo(f"{entry.at} {place} {event.model_dump_json()}")


if __name__ == "__main__":
    main()
