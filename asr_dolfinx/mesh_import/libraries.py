"""Calling the optional libraries that read file formats."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from asr_dolfinx.mesh_import.problems import MeshProblem


def require(library: str, extra: str) -> None:
    """Refuse a format whose library is not installed."""
    if not find_spec(library):
        command = f'pip install "asr-dolfinx[{extra}]"'
        raise MeshProblem(f"this format needs {library}. Install it with: {command}")


def in_new_process(function: Callable[..., Any], *arguments: object) -> Any:
    """Call a function in a process of its own, because a damaged file can crash a C library.

    Returns:
        Its result, and all that it printed. What it raises is raised here.
    """
    with TemporaryDirectory() as folder:
        answer = Path(folder, "answer")
        child = subprocess.run(
            [sys.executable, "-P", "-m", __name__, answer],
            input=pickle.dumps((function, arguments)),
            capture_output=True,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        )
        printed = (child.stdout + child.stderr).decode(errors="replace")
        if child.returncode:
            raise ValueError(f"its reader crashed {printed[-80:]}".strip())
        with answer.open("rb") as file:
            outcome = pickle.load(file)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome, printed


if __name__ == "__main__":
    function, arguments = pickle.load(sys.stdin.buffer)
    try:
        outcome = function(*arguments)
    except Exception as error:
        outcome = error
    with Path(sys.argv[1]).open("wb") as file:
        pickle.dump(outcome, file, pickle.HIGHEST_PROTOCOL)
