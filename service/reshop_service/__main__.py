"""Lets `python -m reshop_service` stand for the `reshop` command."""

from reshop_service.cli import main

main(prog_name="reshop")
