"""`python -m drt` is the `drt` command."""

from drt.cli.app import main

main()
