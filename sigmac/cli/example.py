"""`sigmac example`."""

import click

from sigmac import example, examples
from sigmac.cli import options


@click.command("example")
@click.argument("name", required=False)
def command(name: str | None) -> None:
    """List the example sources, or print one.

    \b
      sigmac example
      sigmac example heat > heat.pde
    """
    options.show(example(name) if name else "\n".join(f"{key:<14}{title}" for key, title in examples().items()))
