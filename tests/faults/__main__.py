"""`make faults`: more orders, and every fault several times over, in a seeded order."""

import shutil
import tempfile
from pathlib import Path
from random import Random

import click

from tests.faults.trial import assert_undisturbed, calm_run, run_on_cluster, run_on_serve
from tests.faults.workload import Workload


@click.command(context_settings={"show_default": True})
@click.option("--orders", type=click.IntRange(min=5_000), default=100_000, envvar="ORDERS")
@click.option("--rounds", type=click.IntRange(min=1), default=4, envvar="ROUNDS")
@click.option("--seed", type=int, default=1, envvar="SEED")
def main(orders, rounds, seed):
    """Run the long fault test. Its logs are kept if it fails."""
    folder, workload = Path(tempfile.mkdtemp(prefix="capmarket-faults-")), Workload(orders, seed)
    click.echo(f"{len(workload.keys):,} commands from seed {seed}; logs in {folder}")

    def shuffled(faults):
        return Random(seed).sample(faults * rounds, len(faults) * rounds)

    calm = calm_run(folder / "calm", workload)
    assert_undisturbed(run_on_serve(folder / "serve", workload, 3 * rounds), calm, workload)
    assert_undisturbed(run_on_cluster(folder / "cluster", workload, shuffled), calm, workload)
    shutil.rmtree(folder)
    click.echo("Nothing was lost or applied twice, and all results equal the calm run's.")


if __name__ == "__main__":
    main(prog_name="python -m tests.faults")
