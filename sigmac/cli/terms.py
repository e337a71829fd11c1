"""`sigmac terms`."""

import click

from sigmac import Problem
from sigmac.cli import options


@click.command("terms")
@options.takes_problem
@options.basis
@click.option("--symbolic", is_flag=True, help="Keep params as symbols in the coefficients.")
@options.as_json
@click.option("--latex", is_flag=True, help="Print LaTeX.")
@options.per_entry
def command(problem: Problem, basis: str, symbolic: bool, as_json: bool, latex: bool, per_entry: bool) -> None:
    """List the terms that sum to the padded matrix.

    \b
      sigmac terms wave.pde --basis sigma --symbolic
      sigmac terms A.mtx --basis pauli --json
    """
    options.refuse_unless(not as_json, "text, not with --json", "latex")
    terms = problem.terms(basis, per_entry=per_entry)
    options.show((terms.to_json if as_json else terms.to_latex if latex else terms.to_text)(symbolic=symbolic))
