"""`python -m sigmac`."""

from sigmac.cli import main

main()
