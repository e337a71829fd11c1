"""`sigmac verify`."""

from pathlib import Path

import click

from sigmac import Problem
from sigmac.cli import options


@click.command("verify")
@options.takes_problem
@click.option("--qasm", metavar="PROGRAM", help="Check this file, and not a fresh compilation.")
@options.basis
@click.option(
    "--samples", type=click.IntRange(0, 100_000), default=12, metavar="N", help="Random columns of a large system."
)
@options.seed
def command(problem: Problem, qasm: str | None, basis: str, samples: int, seed: int) -> None:
    """Simulate a block encoding's text and hold it to the equations. Exits with 1 on a mismatch.

    \b
      sigmac verify heat.pde -D n=30 -D m=30
      sigmac verify heat.pde --qasm heat.qasm
    """
    result = problem.verify(Path(qasm) if qasm else None, basis=basis, samples=samples, seed=seed)
    options.show(str(result))
    click.get_current_context().exit(0 if result.ok else 1)
