"""`make faults`: more orders, three brokers, and every fault several times in a seeded order."""

import shutil
import tempfile
from functools import partial
from pathlib import Path
from random import Random

import click

from tests.faults.plant import SAFEGUARDS
from tests.faults.trial import assert_undisturbed, calm_run, run_on_cluster, run_on_serve
from tests.faults.workload import Workload


@click.command(context_settings={"show_default": True})
@click.option("--orders", type=click.IntRange(min=1_000), default=100_000, envvar="ORDERS")
@click.option("--rounds", type=click.IntRange(min=1), default=2, envvar="ROUNDS")
@click.option("--seed", type=int, default=1, envvar="SEED")
@click.option("--brokers", type=click.Choice([1, 3]), default=3, envvar="BROKERS")
@click.option(
    "--without",
    type=click.Choice(SAFEGUARDS),
    envvar="WITHOUT",
    help="Remove a safeguard, to see the test fail.",
)
def main(orders, rounds, seed, brokers, without):
    """Run the long fault test. Its logs are kept if it fails."""
    folder, workload = Path(tempfile.mkdtemp(prefix="capmarket-faults-")), Workload(orders, seed)
    click.echo(f"{len(workload.keys):,} commands from seed {seed}; logs in {folder}")

    def shuffled(faults):
        return Random(seed).sample(faults * rounds, len(faults) * rounds)

    calm = calm_run(folder / "calm", workload)
    for name, run in ("serve", run_on_serve), ("kafka", partial(run_on_cluster, brokers=brokers)):
        click.echo(f"On {name}:")
        assert_undisturbed(run(folder / name, workload, shuffled, without), calm, workload)
    shutil.rmtree(folder)
    click.echo("Nothing was lost or applied twice, and all results equal the calm run's.")


if __name__ == "__main__":
    main(prog_name="python -m tests.faults")
