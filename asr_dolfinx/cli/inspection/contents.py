"""What inspecting any kind of file gives."""

import argparse
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from asr_dolfinx.errors import InputError
from asr_dolfinx.inputs.report import Report

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Contents:
    """A file's values under their JSON keys, the report on it, and how to draw it."""

    values: dict[str, object]
    report: Report
    draw: Callable[["Axes"], None]


def refuse_flags(arguments: argparse.Namespace, names: Iterable[str], subject: str) -> None:
    """Refuse any of the named flags that is given, as not applying to the subject."""
    for name in sorted(names):
        if getattr(arguments, name) is not None:
            raise InputError(f"--{name.replace('_', '-')} does not apply to {subject}. Remove it.")
