"""The `asr-dolfinx` command."""

import argparse
import gc
import os
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from asr_dolfinx.cli.arguments import TABLE_FLAGS, parser
from asr_dolfinx.errors import AsrError, InputError, StoppedError
from asr_dolfinx.inputs.source import TableOptions

BAD_INPUT, FAILED, STOPPED = 2, 1, 143


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parser().parse_args(argv)
    if arguments.command == "init":
        return _init(arguments.path, arguments.preset)
    if arguments.command == "inspect":
        return _inspect(arguments)
    if not (find_spec("dolfinx") and find_spec("mpi4py")):
        _complain(
            "DOLFINx is not installed in this Python. On Linux x86-64 with Python 3.12 or later, "
            'install this package with its extra "binary"; elsewhere use conda or Debian\'s python3-dolfinx.'
        )
        return FAILED
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):  # before BLAS starts threads on every rank
        os.environ.setdefault(name, "1")
    from asr_dolfinx.running.guards.ranks import guarded

    with guarded(None) as comm:
        try:
            _study(arguments, comm)
        except AsrError as error:
            if comm.rank == 0:
                _complain(str(error))
            comm.Barrier()  # the launcher may kill the rest when the first rank leaves
            return (
                STOPPED
                if isinstance(error, StoppedError)
                else BAD_INPUT
                if isinstance(error, InputError)
                else FAILED
            )
    return 0


def _complain(message: str) -> None:
    print(f"asr-dolfinx: {message}", file=sys.stderr, flush=True)


def _init(path: Path, preset: str) -> int:
    from asr_dolfinx.case.template import template

    path = path / "case.toml" if path.is_dir() else path
    try:
        with path.open("xb") as file:
            file.write(template(preset).encode())
    except OSError as error:
        _complain(f"Cannot write {path}: {error.strerror}. Give another name.")
        return BAD_INPUT
    print(f"Wrote {path}. Edit it, then: mpirun -n 2 asr-dolfinx run {path} --out results")
    return 0


def _inspect(arguments: argparse.Namespace) -> int:
    from asr_dolfinx.cli.inspection.command import inspect_file

    try:
        text = inspect_file(arguments)
    except AsrError as error:
        _complain(str(error))
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    encoding = sys.stdout.encoding or "utf-8"  # a heading may hold signs that the terminal lacks
    print(text.encode(encoding, "backslashreplace").decode(encoding))
    return 0


def _study(arguments: argparse.Namespace, comm: Any) -> None:
    import asr_dolfinx as asr
    from asr_dolfinx.platform.parallel import on_root

    out, overrides = arguments.out, dict(arguments.set)
    common = {"comm": comm, "overwrite": arguments.overwrite, "quiet": arguments.quiet}
    if arguments.command == "forecast":
        chosen = {
            name: getattr(arguments, name)
            for name in ("years", "limit", "seeds", "thickness_mm", "depths_mm", "energy_sd_j_per_mol")
        }
        asr.forecast(arguments.fit, out, overrides=overrides, **chosen, **common)
        return
    case = on_root(comm, lambda: asr.load_case(arguments.case, overrides))
    getattr(asr, arguments.command)  # this loads the libraries
    gc.freeze()  # their objects last as long as the program, so the garbage collector need not search them
    if arguments.command == "run":
        checks = {"check_convergence": arguments.check_convergence, "check_mesh": arguments.check_mesh}
        asr.run(case, out, resume=arguments.resume, **checks, **common)
    elif arguments.command == "sweep":
        vary: dict[str, list[Any]] = {}
        for key, values in arguments.vary:  # a key that is named twice takes the values of both
            vary.setdefault(key, []).extend(values)
        asr.sweep(case, out, vary=vary, seeds=arguments.seeds, **common)
    elif arguments.command == "tabulate":
        asr.tabulate(case, out, stresses=arguments.stress_mpa, seeds=arguments.seeds, **common)
    else:
        series = on_root(comm, lambda: _read_measurements(arguments))
        asr.fit(case, series, out, vary=arguments.vary, max_runs=arguments.max_runs, **common)


def _read_measurements(arguments: argparse.Namespace) -> list[Any]:
    from asr_dolfinx.studies.calibration.series import read_series_list, series_from_table

    table = {name: getattr(arguments, name) for name in TABLE_FLAGS}
    conditions = {
        name: getattr(arguments, name)
        for name in ("start_day", "zero_day", "until_day", "direction", "quantity")
    }
    series = []
    for path in arguments.measurements:
        if path.suffix.lower() != ".toml":
            series.append(series_from_table(path, TableOptions(**table), "--", **conditions))
        elif flags := [name for name, value in (table | conditions).items() if value is not None]:
            raise InputError(
                f"--{flags[0].replace('_', '-')} does not apply to {path}. Set {flags[0]} in that file."
            )
        else:
            series += read_series_list(path)
    return series
