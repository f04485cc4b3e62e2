"""The command line: its arguments, its commands, and the inspection of input files."""

from asr_dolfinx.cli.commands import main as main
